"""Grids of many small cells, from the command to the report, on two cores.

Usage: python benchmarks/scale.py [THOUSANDS OF CELLS ...]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml
from measuring import hardware, measure


def study(thousands: int) -> dict[str, Any]:
    """Return a study of cells with 10 replicates and 20 years. Every ten share a stock."""
    stock = {
        "ages": {"first": 1, "last": 10},
        "growth": {"linf": 100, "k": 0.3},
        "weight": {"a": 1e-5, "b": 3},
        "maturity": {"kind": "knife_edge", "age": 3},
        "recruitment": {"kind": "beverton_holt", "r0": 1000, "sigma": 0.4},
    }
    scenario = {
        "years": {"history": 5, "projection": 15},
        "stock": stock,
        "fleets": {
            "line": {"selectivity": {"kind": "knife_edge", "age": 2}, "history": {"f": 0.3}}
        },
        "observation": {"cpue_sigma": 0.2},
        "rule": {"kind": "ramp", "indicator": "cpue", "limit": 0.1, "target": 0.5},
    }

    def vary(path: str, lowest: float, span: float, count: int) -> dict[str, Any]:
        return {"vary": path, "values": [round(lowest + span * i / count, 6) for i in range(count)]}

    factors = {
        "mortality": vary("stock.natural_mortality", 0.15, 0.3, thousands),
        "steepness": vary("stock.recruitment.steepness", 0.4, 0.5, 100),
        "top": vary("rule.max", 0.05, 0.5, 10),
    }
    return {"name": "scale", "replicates": 10, "scenario": scenario, "factors": factors}


def main(sizes: list[int]) -> None:
    print(hardware())
    print(
        f"{'cells':>8}{'plan s':>8}{'run s':>8}{'ms a cell':>11}{'peak GB':>9}{'files':>7}"
        f"{'report s':>10}{'report MB':>11}"
    )
    for thousands in sizes:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "scale.yaml").write_text(yaml.safe_dump(study(thousands), sort_keys=False))
            plan = measure(folder, "plan", "scale.yaml")
            run = measure(folder, "run", "scale.yaml", "--cores", "2")
            files = sum(path.is_file() for path in (folder / "results").rglob("*"))
            megabytes = (folder / "results/scale/report.html").stat().st_size / 1e6
        print(
            f"{1000 * thousands:8}{plan.seconds:8.1f}{run.seconds:8.1f}"
            f"{run.seconds / thousands:11.2f}{run.peak_gb:9.2f}{files:7}"
            f"{run.seconds - run.to_cubes:10.1f}{megabytes:11.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [1, 10, 100])
