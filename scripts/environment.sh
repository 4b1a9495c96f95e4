# Sourced by the other scripts: sets `root`, `vemag` and what mpirun needs on one machine.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
vemag=${CARGO_TARGET_DIR:-$root/target}/release/vemag-mpi

export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OPENBLAS_NUM_THREADS=1
if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Installs what is missing, with any further packages named, and builds the release binary.
build() {
  "$root/scripts/setup.sh" "$@"
  cargo build --release --locked --manifest-path "$root/Cargo.toml"
}

# Installs a recent Gmsh apart from the system's, and tells the tests where it is. PyPI has none for
# other processors.
use_newer_gmsh() {
  [[ $(uname -m) == x86_64 ]] || return 0
  (VEMAG_VENV=$root/target/gmsh use_python gmsh==4.15.2)
  export VEMAG_NEWER_GMSH=$root/target/gmsh/bin
}

# Prints the address, release and component of each archive of this release that apt is set up for.
debian_archives() {
  # shellcheck disable=SC2016
  apt-get indextargets --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' 'Identifier: Packages' |
    grep -E " $(source /etc/os-release && echo "$VERSION_CODENAME") " | sort -u
}

# Unpacks the upstream source of a Debian package in the current folder. It changes nothing of apt's.
unpack_debian_source() {
  local apt=(-qq -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=-
    -o Dir::State::Lists="$PWD/lists" -o Dir::Cache="$PWD/cache")
  mkdir -p lists/partial cache
  debian_archives | sed 's/^/deb-src /' >sources.list
  apt-get "${apt[@]}" update
  apt-get "${apt[@]}" source --download-only "$1"
  tar -xf "$1"_*.orig.tar.?z
}

# Puts a private Python with the named PyPI packages first on the PATH.
use_python() {
  local venv=${VEMAG_VENV:-$root/target/venv}
  if [[ ! -x $venv/bin/pip ]]; then
    python3 -c 'import ensurepip' 2>/dev/null || "$root/scripts/setup.sh" python3-venv
    python3 -m venv "$venv"
  fi
  "$venv/bin/pip" install --quiet --disable-pip-version-check "$@"
  export PATH=$venv/bin:$PATH
}
