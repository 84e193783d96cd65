#!/bin/bash
# Runs `dmg submit` itself in the queue, for as many walltimes as the job needs:
#
#   sbatch coordinator.sbatch JOB.toml --store /shared/results --cluster cluster.toml
#
# Options of sbatch, such as --partition, --account or --time, go before the script's name.
#SBATCH --job-name=dmg-coordinator
#SBATCH --time=24:00:00
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --mem=4G
#SBATCH --output=dmg-coordinator-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
set -u

dmg submit "$@" &
coordinator=$!

out_of_time=false
trap 'out_of_time=true; kill -TERM "$coordinator"' USR1
trap 'kill -TERM "$coordinator"' TERM

# A signal ends `wait` early, while the coordinator is still saving its results.
while kill -0 "$coordinator" 2>/dev/null; do
    wait "$coordinator"
done
wait "$coordinator"
status=$?

# Requeue only an interrupted run: status 130 is a clean stop, and 143 a stop before it had begun.
if $out_of_time && ((status == 130 || status == 143)); then
    echo "Stopped before the time limit; requeueing to resume."
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
