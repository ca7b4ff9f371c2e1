"""Snakemake profiles, and the sizes of job that they ask for."""

import os
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import psutil

from harvestgrid.foundation.bundled import ROOT
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.pipeline.clusters.queues import adapter_in
from harvestgrid.pipeline.clusters.schedulers import SchedulerAdapter, Slurm
from harvestgrid.pipeline.clusters.site import require_commands, site_name
from harvestgrid.pipeline.planning.plan import Sizing
from harvestgrid.study.reading.yaml_reader import read_yaml

CLUSTER = Sizing(cores=4, batch_minutes=10, shared=False)


@dataclass(frozen=True)
class Profile:
    """A folder with a config.yaml of Snakemake's options."""

    folder: Path
    executor: str
    submit_command: str
    """The command with which the cluster-generic executor submits a job."""
    sizing: Sizing
    """The size of jobs, from `job_cores` and `batch_minutes` under `config`, or the default."""
    partition: str | None = None
    account: str | None = None

    @property
    def local(self) -> bool:
        """Whether jobs run on this machine."""
        return self.executor == "local"

    @property
    def _adapter(self) -> SchedulerAdapter | None:
        return Slurm() if self.executor == "slurm" else adapter_in(self.submit_command)

    def adjusted(
        self,
        cores: int | None,
        batch_minutes: float | None = None,
        scheduler: str | None = None,
        partition: str | None = None,
        account: str | None = None,
    ) -> "Profile":
        """Return the profile with the command line's options in place of its own values."""
        for key, value in (("partition", partition), ("account", account)):
            if value is None:
                continue
            if self.local:
                raise InputError(f"--{key} needs a cluster: add --profile slurm, or another")
            if not (self._adapter or f"resources.{key}" in self.submit_command):
                raise InputError(f"--{key} would have no effect with {self.folder}: set it there")
            site_name(f"--{key}", value)
        own = self.sizing
        sizing = Sizing(
            cores or own.cores, batch_minutes or own.batch_minutes, scheduler, own.shared
        )
        partition, account = partition or self.partition, account or self.account
        return replace(self, sizing=sizing, partition=partition, account=account)

    def check(self) -> None:
        """Refuse to start without the plugin, the commands or the scheduler that the run needs."""
        plugin = f"snakemake-executor-plugin-{self.executor}"
        if not self.local and find_spec(plugin.replace("-", "_")) is None:
            bundled = self.executor == "cluster-generic"
            remedy = "install harvestgrid with its extra, harvestgrid[cluster]"
            raise InputError(
                f"the profile {self.folder.name} needs the package {plugin}: "
                f"{remedy if bundled else 'install it'}"
            )
        if self._adapter:
            require_commands(self._adapter)
        if self.sizing.scheduler is not None:
            from harvestgrid.pipeline.running.dask_workers import require_scheduler

            require_scheduler(self.sizing.scheduler)


def _usable_cores() -> int:
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


def find_profile(name: str) -> Profile:
    """Read a profile from the folder `name`, from ./profiles, or from the bundled profiles."""
    for folder in (Path(name), Path("profiles") / name, ROOT / "profiles" / name):
        if (folder / "config.yaml").is_file():
            break
    else:
        bundled = sorted(path.parent.name for path in (ROOT / "profiles").glob("*/config.yaml"))
        raise InputError(unknown("profile", name, bundled))
    options = read_yaml(folder / "config.yaml")
    executor = str(options.get("executor") or "local")
    usual = Sizing(cores=_usable_cores()) if executor == "local" else CLUSTER
    config = options.get("config") or {}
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
    partition, account = (
        site_name(f"{options.places['config']}: {key}", config[key]) if config.get(key) else None
        for key in ("partition", "account")
    )
    submit = str(options.get("cluster-generic-submit-cmd", ""))
    return Profile(
        folder.absolute(),
        executor,
        submit,
        Sizing(cores, minutes, shared=usual.shared),
        partition,
        account,
    )
