#!/usr/bin/env bash
# Runs jobs across two hosts over TCP, and compares them with the same jobs on one rank. The hosts
# are network namespaces with their own names, joined by one link and to nothing else. The script
# makes and removes them, and so needs root.
set -euo pipefail
source "$(dirname "$0")/../scripts/environment.sh"
((EUID == 0)) || { echo "Network namespaces need root." >&2; exit 1; }

export VEMAG=${VEMAG:-$vemag}
[[ $VEMAG != "$vemag" ]] || build
"$root/scripts/setup.sh" iproute2 jq

home=$(mktemp -d)
hosts=("vemag-a$$" "vemag-b$$")
remove() {
  for host in "${hosts[@]}"; do
    ip netns pids "$host" 2>/dev/null | xargs -r kill -KILL || true
    ip netns delete "$host" 2>/dev/null || true
  done
  rm -rf "$home"
}
trap remove EXIT
cd "$home"
mkdir work local

for host in "${hosts[@]}"; do ip netns add "$host"; done
ip link add wire netns "${hosts[0]}" type veth peer name wire netns "${hosts[1]}"
echo "127.0.0.1 localhost" >hosts
for index in 0 1; do
  host=${hosts[index]} address=10.0.0.$((index + 1))
  ip -n "$host" address add "$address/30" dev wire
  ip -n "$host" link set wire up
  ip -n "$host" link set lo up
  echo "$address $host" >>hosts
  printf '%s\n' "$host" "$host" >>nodes
  mkdir "disk-$host"
done

# It stands in for ssh. Each host has its own shared memory, and its own disk at `local`.
cat >on <<EOF
#!/bin/sh
host=\$1 && shift
exec ip netns exec "\$host" unshare --uts --mount sh -c "hostname \$host &&
  mount --bind $home/hosts /etc/hosts && mount -t tmpfs tmpfs /dev/shm &&
  mount --bind $home/disk-\$host $home/local && \$*"
EOF
chmod +x on
export OMPI_MCA_plm_rsh_agent=$home/on OMPI_MCA_btl=self,vader,tcp OMPI_MCA_pml=ob1
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none

across() {
  timeout -k 5 300 "$home/on" "${hosts[0]}" "mpirun -n 4 -machinefile $home/nodes $VEMAG $* --threads 1"
}
bytes_on_wire() {
  ip -n "${hosts[1]}" -json -statistics link show wire | jq '.[0].stats64.tx.bytes'
}
same() {
  jq --exit-status --slurp "(.[0]$1 / .[1]$1 - 1 | fabs) < 1e-6" "$2" "$3" >/dev/null ||
    { echo "$1 differs between $2 and $3." >&2; exit 1; }
}

cd work
# The cases are small, since every message may wait for a core that the four ranks share.
cat >linear.toml <<EOF
parameters = { h = 1e5 }
mesh.generate = { kind = "box", cells = [12, 12, 12] }
region = [{ name = "iron", where = "max(x, y, z) < 0.5" }]
material = [{ region = "iron", mu_r = 100 }, { region = "all", mu_r = 1 }]
boundary = [{ on = "all", type = "tangential-h", value = [0, 0, "h"] }]
EOF
sed 's|mu_r = 100|b_of_h = "mu0 * H + 2 * H / (H + 4e4)"|' linear.toml >sweep.toml
cat >>sweep.toml <<EOF
sweep = { parameter = "h", values = [1e5, 1.1e5] }
checkpoint.every_seconds = 0
EOF

echo "Both solvers, and a sweep with Newton's method and checkpoints"
for job in linear.toml "linear.toml --set solver.method=minres" sweep.toml; do
  # shellcheck disable=SC2086
  "$VEMAG" $job --quiet --json -o alone.vtkhdf >alone.json
  across "$job --quiet --json -o across.vtkhdf" >across.json
  same .energy.total alone.json across.json
done

echo "A result that both hosts wrote, read back by both"
across check across.vtkhdf --quiet --json >read.json
same .mesh.volume alone.json read.json

echo "A result on a disk that only the first host sees"
across linear.toml --quiet -o "$home/local/own.vtkhdf"
"$VEMAG" check "$home/disk-${hosts[0]}/own.vtkhdf" --quiet --json >read.json
same .mesh.volume alone.json read.json

echo "The PBS script"
PBS_O_WORKDIR=$PWD PBS_NODEFILE=$home/nodes CASE=linear.toml \
  timeout -k 5 300 "$home/on" "${hosts[0]}" "bash $root/cluster/pbs/mpi.pbs" >pbs.out 2>&1 || { cat pbs.out; exit 1; }
grep "4 ranks of 1 thread" pbs.out

[[ -z $(find . -name '*.partial*') ]] || { echo "Files were left behind:" ./*.partial* >&2; exit 1; }
sent=$(bytes_on_wire)
((sent > 1000000)) || { echo "The second host sent only $sent bytes." >&2; exit 1; }
echo "All jobs ran on two hosts. The second sent $sent bytes."
