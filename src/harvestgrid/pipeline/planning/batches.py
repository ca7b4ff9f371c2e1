"""Grouping cells into Dask tasks, and tasks into Snakemake jobs."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

from harvestgrid.pipeline.planning import costs
from harvestgrid.store.contents import AnyContents
from harvestgrid.study.grid.cell import Cell

# Dask spends milliseconds on a task; a crash loses only the tasks under way.
_TASK_SECONDS = (0.1, 2.0)
_MOST_TASKS = 1000
_MOST_BATCHES = 1000
_MOST_REPLICATES = 1000
# Replicates x a cell's size, which bounds the memory of a stock with many classes.
_MOST_SIZE = 25_000
TASK_BYTES = 48_000_000


@dataclass
class Task:
    """Cells that share their replicates and years. Their results are stored as one pack."""

    number: int
    replicates: range
    cells: list[Cell] = field(default_factory=list)
    seconds: float = 0.0


def make_tasks(
    missing: Iterable[tuple[Cell, list[range]]], contents: AnyContents, cores: int
) -> list[Task]:
    """Split the missing replicates of some cells into tasks of about equal cost."""
    groups: dict[tuple[range, int, int], list[Cell]] = defaultdict(list)
    missing, total = list(missing), 0.0
    # The cells of a conditioned model go into one task, so that it is conditioned once.
    sharing = Counter(cell.conditioning_key for cell, _ in missing if cell.conditioned)
    for cell, gaps in missing:
        each = costs.stored_bytes(contents, cell.history, cell.years) * sharing.get(
            cell.conditioning_key, 1
        )
        step = max(min(_MOST_REPLICATES, int(_MOST_SIZE / cell.size), TASK_BYTES // each), 1)
        for gap in gaps:
            for start in gap[::step]:
                replicates = range(start, min(start + step, gap.stop))
                groups[replicates, cell.history, cell.years].append(cell)
                total += costs.simulation_seconds(cell, len(replicates))
    shortest, longest = _TASK_SECONDS
    target = max(min(total / (4 * cores), longest), shortest, total / _MOST_TASKS)

    tasks: list[Task] = []
    for (replicates, history, years), cells in groups.items():
        most = TASK_BYTES // (costs.stored_bytes(contents, history, years) * len(replicates))
        task = None
        # Cells of one biology then share its reference points and length bins.
        cells.sort(key=lambda cell: (cell.conditioning_key or "", cell.sections))
        for _, alike in groupby(cells, lambda cell: cell.conditioning_key or cell.model):
            first, *others = alike
            for group in (
                [[first, *others]] if first.conditioned else [[c] for c in (first, *others)]
            ):
                if task is None or task.seconds >= target or len(task.cells) + len(group) > most:
                    task = Task(len(tasks), replicates)
                    tasks.append(task)
                task.cells += group
                task.seconds += costs.conditioning_seconds(first, len(replicates))
                task.seconds += sum(costs.simulation_seconds(c, len(replicates)) for c in group)
    return tasks


def make_batches(tasks: list[Task], seconds: float) -> list[list[Task]]:
    """Group tasks into even batches of at most about `seconds` of CPU time."""
    total = sum(task.seconds for task in tasks)
    count = min(int(total / seconds) + 1, _MOST_BATCHES)
    batches: dict[int, list[Task]] = defaultdict(list)
    before = 0.0
    for task in tasks:
        batches[int(count * (before + task.seconds / 2) / total)].append(task)
        before += task.seconds
    return list(batches.values())
