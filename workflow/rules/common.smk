# The plan says which jobs there are. Their outputs are empty files in a folder that is new for
# each run; results are published by rename and checked by checksum, not by their time stamps.
import sys

from snakemake.utils import validate

from harvestgrid.pipeline.workflow import Jobs

validate(config, "../schemas/config.schema.json")
JOBS = Jobs(config, workflow)
# Library versions are part of a cell's key, so jobs run in the environment that planned them.
ENVIRONMENT = sys.prefix


wildcard_constraints:
    study=r"[^/]+",


onstart:
    JOBS.start()


onsuccess:
    JOBS.finish()
