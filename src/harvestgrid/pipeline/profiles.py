"""Snakemake profiles, and how they ask for work to be split."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from harvestgrid.bundled import ROOT
from harvestgrid.errors import InputError, unknown
from harvestgrid.pipeline.plan import Sizing
from harvestgrid.study.yaml_reader import read_yaml

_CLUSTER = Sizing(cores=4, batch_minutes=10)


@dataclass(frozen=True)
class Profile:
    """A folder with a config.yaml of Snakemake's options."""

    folder: Path
    local: bool
    """Whether jobs run on this machine."""
    sizing: Sizing
    """From `job_cores` and `batch_minutes` under its `config`, or the usual for its kind."""
    partition: str | None = None
    account: str | None = None

    def adjusted(
        self,
        cores: int | None,
        batch_minutes: float | None = None,
        scheduler: str | None = None,
        partition: str | None = None,
        account: str | None = None,
    ) -> "Profile":
        """With what the command line says in place of the profile's own values."""
        for flag, value in (("--partition", partition), ("--account", account)):
            if value is not None and self.local:
                raise InputError(f"{flag} needs a cluster: add --profile slurm, or another")
            # These end up in the command that submits a job.
            if value is not None and not re.fullmatch(r"\w[\w.,@:+-]*", value):
                raise InputError(f"{flag} {value!r}: use letters, digits and . , @ : + - _")
        own = self.sizing
        sizing = Sizing(cores or own.cores, batch_minutes or own.batch_minutes, scheduler)
        return replace(self, sizing=sizing, partition=partition, account=account)


def _usable_cores() -> int:
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


def find_profile(name: str) -> Profile:
    """A folder, one under ./profiles, or a bundled profile."""
    for folder in (Path(name), Path("profiles") / name, ROOT / "profiles" / name):
        if (folder / "config.yaml").is_file():
            break
    else:
        bundled = sorted(path.parent.name for path in (ROOT / "profiles").glob("*/config.yaml"))
        raise InputError(unknown("profile", name, bundled))
    options = read_yaml(folder / "config.yaml")
    local = options.get("executor", "local") == "local"
    usual = Sizing(cores=_usable_cores()) if local else _CLUSTER
    config = options.get("config", {})
    try:
        if isinstance(config, list):
            config = dict(entry.split("=", 1) for entry in config)
        cores = int(config.get("job_cores", usual.cores))
        minutes = float(config.get("batch_minutes", usual.batch_minutes))
        if not (cores >= 1 and minutes > 0):
            raise ValueError
    except (ValueError, TypeError, AttributeError):
        place = options.places["config"]
        raise InputError(f"{place}: config: job_cores and batch_minutes must be above 0") from None
    return Profile(folder.absolute(), local, Sizing(cores, minutes))
