#!/usr/bin/env bash
# Runs a command beside a Slurm of its own: one node on loopback, stopped when the command ends.
# It needs Debian's slurmctld, slurmd, slurm-client and munge, and leaves any installed configuration alone.
#
#     scripts/with-slurm.sh espalier sweep --executor slurm
set -euo pipefail
PATH="$PATH:/usr/sbin"

home=$(mktemp -d)
daemons=()
export SLURM_CONF="$home/slurm.conf" ESPALIER_TEST_SLURM=1
stop() {
    timeout 10 scancel --me 2> /dev/null || true
    # A cancelled task needs the daemons to report its end. After that they hold nothing worth a clean exit.
    timeout 20 bash -c 'while [[ $(squeue --noheader 2> /dev/null) ]]; do sleep 0.2; done' || true
    kill -KILL "${daemons[@]}" 2> /dev/null || true
    rm -rf "$home"
}
trap stop EXIT

read -r controller_port node_port < <(python3 -c '
import socket
servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in servers))')
host=$(hostname -s)
mkdir "$home/state" "$home/spool"

# Arrays are small so that tests reach the limit. The node claims more cores than it may have, since tests' tasks mostly sleep.
cat > "$SLURM_CONF" << END
ClusterName=espalier
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=1
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=2000
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=4
GresTypes=gpu
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000 Gres=gpu:1
PartitionName=first Nodes=ALL Default=YES
PartitionName=second Nodes=ALL MaxTime=60
END
# Slurm counts a GPU only if it has a device, and any will do.
echo "Name=gpu File=/dev/null" > "$home/gres.conf"

start() {
    "$@" >> "$home/log" 2>&1 &
    daemons+=($!)
    disown
}
wait_for() {
    for _ in {1..150}; do
        "$@" && return
        sleep 0.2
    done
    cat "$home/log" >&2
    echo "Slurm did not start" >&2
    exit 1
}
is_idle() {
    [[ $(sinfo --noheader --partition=first --format=%T 2> /dev/null) == idle ]]
}

mungekey --create --keyfile="$home/munge.key"
start munged --foreground --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
    --pid-file="$home/munge.pid" --seed-file="$home/munge.seed"
wait_for test -S "$home/munge.socket"
start slurmctld -D
start slurmd -D
wait_for is_idle
"$@"
