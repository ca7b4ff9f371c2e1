"""A real Slurm of one node, in network and mount namespaces that hold only loopback."""

import os
import shutil
import subprocess
from contextlib import contextmanager

from pipeline.clusters.tools import end, wait_for

DAEMONS = ("munged", "slurmctld", "slurmd")
TOOLS = (*DAEMONS, "mungekey", "sbatch", "squeue", "scontrol", "ip", "unshare", "nsenter")
PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"

CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
ReturnToService=2
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
PartitionName=other Nodes=localhost MaxTime=INFINITE State=UP
PartitionName=brief Nodes=localhost MaxTime=1 State=UP
PartitionName=closed Nodes=localhost MaxTime=INFINITE State=DOWN
"""
# Without a second address, getaddrinfo finds no IPv4 for the controller.
NAMESPACES = """
ip link set lo up && ip address add 127.0.0.2/8 dev lo && mount --bind "$0" /etc/slurm &&
echo ready && exec cat
"""


def obstacle():
    """Why Slurm cannot be started here, if it cannot."""
    if missing := [tool for tool in TOOLS if not shutil.which(tool, path=PATH)]:
        return f"a real Slurm needs {', '.join(missing)}"
    if os.geteuid():
        return "starting a real Slurm needs root"
    tried = subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True, text=True)
    return f"a real Slurm needs namespaces: {tried.stderr}" if tried.returncode else None


class Slurm:
    def __init__(self, folder, holder):
        self.folder, self.holder, self.daemons = folder, holder, {}
        theirs = ("SLURM_", "SBATCH_", "SQUEUE_")
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(theirs)}
        self.env["PATH"] = PATH

    def inside(self, *command, cwd="/"):
        """A command that runs in the namespaces."""
        enter = ("nsenter", f"--target={self.holder.pid}", "--net", "--mount")
        return [*enter, "env", f"--chdir={cwd}", *map(str, command)]

    def call(self, *command, check=True):
        done = subprocess.run(self.inside(*command), env=self.env, capture_output=True, text=True)
        assert not (check and done.returncode), done.stderr
        return done.stdout

    def start(self, daemon, *options):
        with (self.folder / f"{daemon}.log").open("ab") as log:
            command = self.inside(daemon, *options)
            self.daemons[daemon] = subprocess.Popen(command, env=self.env, stdout=log, stderr=log)

    def _ready(self):
        for name, daemon in self.daemons.items():
            assert daemon.poll() is None, (self.folder / f"{name}.log").read_text()
        return self.call("sinfo", "-h", "-p", "main", "-o", "%t", check=False).strip() == "idle"

    def boot(self):
        folder = self.folder
        self.call("mungekey", f"--keyfile={folder}/munge.key")
        files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed"))
        self.start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists, "munged")
        self.start("slurmctld", "-D", "-c")
        self.start("slurmd", "-D", "-N", "localhost")
        wait_for(self._ready, "an idle node")

    def forget_all_jobs(self):
        end(self.daemons["slurmctld"])
        self.start("slurmctld", "-D", "-c")

    def jobs(self, folder):
        """What Slurm knows of the jobs that were submitted in or below a folder, oldest first."""
        names = ("id", "label", "state", "cpus", "memory", "time", "partition", "account", "cwd")
        columns = "%i|%k|%T|%C|%m|%l|%P|%a|%Z"
        listing = self.call("squeue", "--noheader", "--states=all", "--sort=i", "-o", columns)
        jobs = [dict(zip(names, line.split("|"), strict=True)) for line in listing.splitlines()]
        return [job for job in jobs if job["cwd"].startswith(str(folder))]

    def drain(self):
        self.call("scancel", "--user=root")
        wait_for(lambda: not self.call("squeue", "-h"), "an empty queue")


@contextmanager
def running(folder):
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    for name in ("state", "spool"):
        (folder / name).mkdir()
    # The namespaces last as long as this process, which ends when its input closes.
    with subprocess.Popen(
        ["unshare", "--net", "--mount", "sh", "-c", NAMESPACES, folder],
        env=os.environ | {"PATH": PATH},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as holder:
        assert holder.stdout.readline() == b"ready\n"
        slurm = Slurm(folder, holder)
        try:
            slurm.boot()
            yield slurm
            slurm.drain()
        finally:
            for daemon in reversed(slurm.daemons.values()):
                end(daemon)
