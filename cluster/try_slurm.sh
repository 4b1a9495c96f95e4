#!/usr/bin/env bash
# Starts a one-node Slurm on the loopback address, runs every job script of cluster/slurm on it,
# and stops it. Needs root. All its files are in a temporary folder.
set -euo pipefail
source "$(dirname "$0")/../scripts/environment.sh"
((EUID == 0)) || { echo "Slurm's daemons need root." >&2; exit 1; }

export VEMAG=${VEMAG:-$vemag}
[[ $VEMAG != "$vemag" ]] || build
"$root/scripts/setup.sh" slurmctld slurmd slurm-client munge
use_python matplotlib

home=$(mktemp -d)
chmod 755 "$home"
daemons=()
stop() {
  ((${#daemons[@]} < 3)) || timeout 10 scancel --user=root || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$home"
}
trap stop EXIT
cd "$home"
mkdir state spool work

export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<EOF
ClusterName=loopback
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=node Default=YES State=UP
EOF
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --foreground --force --key-file "$home/munge.key" --socket "$home/munge.socket" \
  --pid-file "$home/munged.pid" --seed-file "$home/munged.seed" 2>munged.log &
daemons+=($!)
timeout 10 bash -c 'until [[ -S munge.socket ]]; do sleep 0.1; done'
slurmctld -D 2>slurmctld.log &
daemons+=($!)
slurmd -D -N node 2>slurmd.log &
daemons+=($!)
timeout 60 bash -c 'until [[ $(sinfo -h -o %t 2>/dev/null) == idle ]]; do sleep 0.5; done' || { tail ./*.log; exit 1; }

cd work
# Four tasks may share fewer real cores.
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
submit() {
  timeout 300 sbatch --quiet --wait "$@" || { tail ./*.out ../*.log; exit 1; }
}
"$VEMAG" init electromagnet --quiet
submit --ntasks=4 --output=mpi.out "$root/cluster/slurm/mpi.sbatch" electromagnet.toml
grep "4 ranks of 1 thread" mpi.out
submit --nodes=1 --ntasks-per-node=3 --output=per-node.out "$root/cluster/slurm/mpi.sbatch" electromagnet.toml
grep "3 ranks of 1 thread" per-node.out
submit --ntasks=2 --output=threads.out "$root/cluster/slurm/threads.sbatch" electromagnet.toml
grep "2 ranks of 2 threads" threads.out
submit --array=0-1 --ntasks=2 "$root/cluster/slurm/sweep.sbatch" electromagnet.toml amps 1 2
grep -c '"converged": true' electromagnet-amps-1.json electromagnet-amps-2.json
submit --nodes=1 --ntasks-per-node=4 "$root/cluster/slurm/scaling.sbatch" "$root/cluster/scaling.toml" 16
python "$root/cluster/plot_scaling.py" scaling-{1,2,4}.json
test -s scaling.svg
echo "All four job scripts ran."
