#!/usr/bin/env bash
# Builds, in target/wheels, a wheel with the Python module and the program. It takes MPI and Gmsh
# from PyPI, and runs on any Linux whose C library is as new as this machine's.
#
# Debian's hypre and HDF5 would bring in some fifty libraries, among them Open MPI's for C++, which
# PyPI's lacks. So both are built once, with none of those, from Debian's sources.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
"$root/scripts/setup.sh" zlib1g-dev

home=$root/target/wheel-build
jobs=${CARGO_BUILD_JOBS:-$(nproc)}
VEMAG_VENV=$home/venv use_python 'maturin>=1.9.4,<2' auditwheel patchelf wheel

build_hypre() {
  unpack_debian_source hypre
  cd hypre-*/src
  ./configure --prefix="$HYPRE_DIR" --disable-fortran CC=mpicc CXX=mpicc CFLAGS="-O2 -fPIC"
  make -j "$jobs" install
  mkdir -p "$home/licences/hypre"
  cp ../{COPYRIGHT,LICENSE-MIT,LICENSE-APACHE,NOTICE} "$home/licences/hypre"
  cp blas/COPYING "$home/licences/hypre/COPYING-BLAS"
  cp lapack/COPYING "$home/licences/hypre/COPYING-LAPACK"
}

build_hdf5() {
  unpack_debian_source hdf5
  cd hdf5-*/
  ./configure --prefix="$HDF5_DIR" --enable-parallel --enable-build-mode=production \
    --enable-optimization=-O2 --disable-{static,hl,tests,tools} --without-szlib CC=mpicc CFLAGS=-w
  make -C src -j "$jobs" install
  mkdir -p "$home/licences/hdf5"
  cp COPYING COPYING_LBNL_HDF5 "$home/licences/hdf5"
}

export HYPRE_DIR=$home/hypre HDF5_DIR=$home/hdf5
for library in hypre hdf5; do
  [[ -d $home/licences/$library ]] && continue
  echo "Building $library; see $home/$library.log" >&2
  rm -rf "$home/sources" && mkdir "$home/sources"
  (cd "$home/sources"; "build_$library") >"$home/$library.log" 2>&1
done

cd "$root"
rm -rf "$home"/{plain,repaired}
maturin build --release --target-dir "${CARGO_TARGET_DIR:-$home/target}" --out "$home/plain"
auditwheel repair --exclude 'libmpi.so.*' --strip --wheel-dir "$home/repaired" "$home"/plain/*.whl
python scripts/finish_wheel.py "$home"/repaired/*.whl "$home/licences" "$root/target/wheels"
