# Slurm, with or without accounting. To change it, copy this folder: see docs/guide/running.md.
# Snakemake's own Slurm executor is not used: it waits for ever on a job that Slurm has forgotten.
executor: cluster-generic
# The run sets HARVESTGRID_QUEUE. Options added to this line go to sbatch, such as --qos=long.
cluster-generic-submit-cmd: sh "$HARVESTGRID_QUEUE" submit slurm
cluster-generic-status-cmd: sh "$HARVESTGRID_QUEUE" status
cluster-generic-cancel-cmd: scancel

jobs: 50  # in the queue at once
retries: 3  # each with twice the memory and time
seconds-between-status-checks: 10
latency-wait: 60  # seconds for a node's files to show on the shared file system

config:
  job_cores: 4
  batch_minutes: 10
  # partition: short
  # account: fisheries
