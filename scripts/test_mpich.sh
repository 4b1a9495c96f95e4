#!/usr/bin/env bash
# Builds against MPICH and runs the tests under it. Arguments go to `cargo test`.
#
# Installing Debian's MPICH could change what `mpirun` means, so its packages are only unpacked,
# in target/mpich. Debian's hypre is tied to Open MPI, so it is built there from Debian's source,
# and with OpenMP, which Debian's lacks. Only the build gets a library path, as from a site's
# modules; to run, the rpaths must do.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
"$root/scripts/setup.sh" libucx-dev libhwloc-dev libslurm38

home=$root/target/mpich
triple=$(cc -print-multiarch)
libraries=$home/usr/lib/$triple

unpack_mpich() {
  apt-get download -qq mpich libmpich12 libmpich-dev libhdf5-mpich-dev 'libhdf5-mpich-[0-9]*'
  for package in *.deb; do dpkg-deb --extract "$package" "$home"; done
  # Debian keeps HDF5's real files in the system's folder, where the loader would find them.
  ln -sf "$libraries"/libhdf5_mpich.so.* "$libraries/hdf5/mpich/"
  mkdir -p "$home/bin"
  cc -O2 -shared -fPIC "$root/tests/preload/yield_when_idle.c" -o "$home/yield_when_idle.so"
  # tests/library.rs knows that it is a rank by Open MPI's variable.
  cat >"$home/bin/mpirun" <<EOF
#!/bin/sh
exec "$home/usr/bin/mpiexec.hydra" -iface lo -genv LD_PRELOAD "$home/yield_when_idle.so" -genv OMPI_COMM_WORLD_SIZE any "\$@"
EOF
  sed -E "s#^(prefix|exec_prefix|includedir|libdir)=#&$home#" "$home/usr/bin/mpicc.mpich" >"$home/bin/mpicc"
  chmod +x "$home"/bin/*
}

build_hypre() {
  unpack_debian_source hypre
  cd hypre-*/src
  LD_LIBRARY_PATH=$libraries ./configure --prefix="$home/hypre" --enable-shared --disable-fortran \
    --with-openmp CC="$MPICC" CXX="$MPICC" CFLAGS="-O1 -fopenmp" LDFLAGS=-fopenmp
  make -j "$(nproc)" install
}

export MPICC=$home/bin/mpicc HDF5_DIR=$libraries/hdf5/mpich HYPRE_DIR=$home/hypre
mkdir -p "$home/downloads"
[[ -x $MPICC ]] || (cd "$home/downloads" && unpack_mpich)
if [[ ! -e $HYPRE_DIR/lib/libHYPRE.so ]]; then
  echo "Building hypre; see $home/hypre.log" >&2
  (cd "$home/downloads"; build_hypre) >"$home/hypre.log" 2>&1
fi

export PATH=$home/bin:$PATH CARGO_TARGET_DIR=$home/target OMP_WAIT_POLICY=passive UCX_TLS=self,sm
cd "$root"
LD_LIBRARY_PATH=$libraries cargo build --release --locked
loaded=$(ldd "$CARGO_TARGET_DIR/release/vemag-mpi")
if grep -E 'libmpi\.so|openmpi|not found' <<<"$loaded"; then
  echo "The program must find all its libraries, and none of Open MPI's." >&2
  exit 1
fi
cargo test --release --locked --no-fail-fast "$@"
