# PBS or SGE. UNTRIED on a real PBS or SGE: it is tested against a stand-in only.
# To change it, copy this folder: see docs/guide/running.md.
executor: cluster-generic
# The run sets HARVESTGRID_QUEUE. `qsub` means sge where SGE_ROOT is set, and otherwise pbs.
# Options added to this line go to qsub, such as -pe threaded {threads}.
cluster-generic-submit-cmd: sh "$HARVESTGRID_QUEUE" submit qsub
cluster-generic-status-cmd: sh "$HARVESTGRID_QUEUE" status
cluster-generic-cancel-cmd: qdel

jobs: 50  # in the queue at once
retries: 3  # each with twice the memory and time
seconds-between-status-checks: 10
latency-wait: 60  # seconds for a node's files to show on the shared file system

config:
  job_cores: 4
  batch_minutes: 10
  # partition: short  # the queue
  # account: fisheries
