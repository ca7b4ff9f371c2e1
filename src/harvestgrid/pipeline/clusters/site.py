"""What differs between clusters: the partition, the account and the installed commands."""

import os
import re
import shutil
from collections.abc import Mapping
from typing import Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.clusters.schedulers import SchedulerAdapter

# Not passed by --config, which would read the account 0123 as the number 123.
_VARIABLES = {"partition": "HARVESTGRID_PARTITION", "account": "HARVESTGRID_ACCOUNT"}


def site_name(what: str, value: object) -> str:
    """Return the name of a partition or account, if it is safe in a command that submits a job."""
    if not re.fullmatch(r"\w[\w.,@:+-]*", str(value)):
        raise InputError(f"{what} {value!r}: use letters, digits and . , @ : + - _")
    return str(value)


def site_environment(partition: str | None, account: str | None) -> dict[str, str]:
    """Return the environment variables from which `site_resources` reads these two names."""
    given = {"partition": partition, "account": account}
    return {_VARIABLES[key]: value for key, value in given.items() if value}


def site_resources(config: Mapping[str, Any]) -> dict[str, str]:
    """Return the partition and account as a rule's resources, under Slurm's names as well.

    One that is not given is left out, so that a profile's `default-resources` can fill it.
    """
    resources = {}
    for key, variable in _VARIABLES.items():
        if value := config.get(key) or os.environ.get(variable):
            resources[key] = resources[f"slurm_{key}"] = site_name(key, value)
    return resources


def require_commands(adapter: SchedulerAdapter) -> None:
    """Refuse a machine from which jobs cannot be submitted, polled and cancelled."""
    for command in (adapter.submit, adapter.show, adapter.cancel):
        if shutil.which(command) is None:
            raise InputError(
                f"{command} is not on the PATH: run this on the cluster's login node, "
                "or leave out --profile to run on this machine"
            )
