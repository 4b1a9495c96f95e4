# What vemag-mpi builds against, without root. To use the site's own MPI, run
# `spack external find openmpi` in the environment first.
#   spack env activate cluster && spack install
#   view=$SPACK_ENV/.spack-env/view
#   HYPRE_DIR=$view HDF5_DIR=$view LIBCLANG_PATH=$view/lib cargo install --locked --path .
spack:
  specs:
    - openmpi
    - "hdf5@1.10.7:1.10,1.12.1: +mpi"
    - "hypre@2.26: +mpi +mixedint"
    - llvm +clang ~lldb ~lld ~polly
    - "rust@1.95:"
    - pkgconf
  concretizer:
    unify: true
  view: true
