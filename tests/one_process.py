"""The harvestgrid command with its jobs run in turn in the same process, in place of Snakemake.

The planner, the jobs and the stores are the real ones. This spares a test the start of six Pythons.
"""

import sys
from unittest.mock import patch

from harvestgrid.cli import app
from harvestgrid.pipeline.job import run_job


def _forget():
    """Drop what a job's own process would not have remembered."""
    for name, module in list(sys.modules.items()):
        if name.startswith("harvestgrid."):
            for value in vars(module).values():
                if hasattr(type(value), "cache_clear"):
                    value.cache_clear()


def main(arguments):
    """Returns the exit status, and the names of the jobs that ran."""
    jobs = []

    def launch(run, *_):
        for study, listed in [*run.job_list["jobs"].items(), (".", ["index"])]:
            for job in listed:
                run_job(run.manifest, study, job, 1)
                jobs.append(job)

    _forget()
    try:
        with (
            patch("harvestgrid.pipeline.running.launch._launch", launch),
            patch("signal.signal"),
            patch("sys.argv", ["harvestgrid", *arguments]),
        ):
            app.main()
    except SystemExit as end:
        return end.code, jobs
    finally:
        _forget()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:])[0])
