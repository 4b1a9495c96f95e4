#!/usr/bin/env bash
# Installs the wheel of build_wheel.sh in a bare Debian root, which has Python and no compiler, Rust,
# MPI, HDF5 or hypre. There it times the way to the tutorial's force on two ranks. Then it runs the
# module's tests on the wheel, with CadQuery, which cannot share an environment with build123d.
# It needs root.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
"$root/scripts/setup.sh" debootstrap

wheel=$(ls -t "$root"/target/wheels/vemag_mpi-*.whl | head -1)
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
bare=$scratch/root
read -r archive release _ < <(debian_archives)
debootstrap --variant=minbase --include=python3-venv "$release" "$bare" "$archive" >"$scratch/log" ||
  { tail "$scratch/log"; exit 1; }

# The mounts end with the command.
inside() {
  # shellcheck disable=SC2016
  timeout 600 unshare --mount sh -ec '
    mount -t proc proc "$0/proc"; mount -t sysfs -o ro sysfs "$0/sys"; mount -t tmpfs tmpfs "$0/dev/shm"
    exec chroot "$0" env -i -C /work PATH=/usr/sbin:/usr/bin HOME=/root "$@"' "$bare" "$@"
}
block() { awk -v first="\`\`\`$1" '$0 == first {on = 1; next} on && /^```/ {exit} on' "$root/docs/tutorial.md"; }

mkdir "$bare/work"
block geo >"$bare/work/pull.geo"
block toml >"$bare/work/pull.toml"
cat >"$bare/work/pull.py" <<'EOF'
import vemag
solution = vemag.solve("pull.toml", set={"accuracy.target": 0.01}, ranks=2)
force = solution.summary["forces"]["magnet"]["force"][2]
print("force", force)
assert solution.summary["ranks"] == 2 and abs(force / -10.402 - 1) < 0.01
EOF
if inside sh -c 'command -v cc || command -v cargo || command -v mpiexec || ldconfig -p | grep -Ei "libmpi|hdf5|hypre"'; then
  echo "The root is not bare." >&2
  exit 1
fi
VEMAG_VENV=$scratch/venv use_python pip

start=$SECONDS
pip download --quiet --disable-pip-version-check --dest "$bare/work/wheels" "$wheel"
inside python3 -m venv venv
inside venv/bin/pip install --quiet --no-index --find-links wheels vemag-mpi
echo "Installed after $((SECONDS - start)) s."
# A user follows the message that names what Gmsh lacks.
message=$(inside venv/bin/python pull.py 2>&1 | tail -3 || true)
echo "$message"
read -ra packages < <(grep -Po '`apt install \Klib[^`]*' <<<"$message")
inside apt-get install -y -qq --no-install-recommends "${packages[@]}" >"$scratch/log" 2>&1 ||
  { tail "$scratch/log"; exit 1; }
inside venv/bin/python pull.py
echo "From pip to the force: $((SECONDS - start)) s."
inside env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
  venv/bin/mpiexec --oversubscribe -n 2 venv/bin/vemag-mpi pull.toml --quiet --json | grep '"ranks": 2'

VEMAG_VENV=$scratch/venv use_python "$wheel" pytest scipy meshio mpi4py pyvista cadquery
timeout 900 pytest -q -p no:cacheprovider "$root/tests/python"
