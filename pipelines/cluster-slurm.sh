#!/usr/bin/env bash
# Runs a worker on each node, and Redis and the fit on the first. Submit it from a shared folder that holds the data:
#   sbatch pipelines/cluster-slurm.sh data/table.parquet --formula "y ~ ." --family logistic --out runs/table
# It needs scale, redis-server, openssl and cluster-certificates.sh on PATH. A requeued job resumes.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=1:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
set -euo pipefail

# The job's own authority and password, in a folder that only its owner can read.
secrets=$(mktemp -d "$HOME/.scale-job-XXXXXX")
helpers=()
trap 'kill "${helpers[@]}" 2> /dev/null || true; rm -rf "$secrets"' EXIT
cluster-certificates.sh "$secrets" node
password=$(openssl rand -hex 16)
port=$((20000 + SLURM_JOB_ID % 10000))
export SCALE_CLUSTER=redis://:$password@$SLURMD_NODENAME:$port
export SCALE_TLS_CERT=$secrets/node.pem SCALE_TLS_KEY=$secrets/node.key SCALE_TLS_CA=$secrets/ca.pem

# Through standard input, since other users can read a command line.
redis-server - > /dev/null << CONFIGURATION &
bind $SLURMD_NODENAME
port $port
requirepass $password
save ""
CONFIGURATION
helpers+=($!)

# A node's name must resolve, on the node itself, to the address at which the others reach it.
# shellcheck disable=SC2016
srun --kill-on-bad-exit=0 bash -c 'exec scale worker --address "$SLURMD_NODENAME" --threads "$SLURM_CPUS_PER_TASK" --data-root "$PWD"' &
helpers+=($!)

scale fit "$@" &
fit=$!
trap 'kill "$fit"' TERM

# A signal ends the first wait early, and the second then gives the fit's own exit code.
status=0
wait "$fit" || wait "$fit" || status=$?
if [[ $status == 75 ]]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
