"""The main study on two cores: from nothing, its report alone, idle, and with one more rule."""

import tempfile
from pathlib import Path

import yaml
from measuring import hardware, measure

from harvestgrid.foundation.bundled import find_study

EXTRA = {"kind": "binary", "indicator": "weight_90", "trigger": "spr40", "max": "f_spr40"}


def main() -> None:
    study = yaml.safe_load(find_study("main").read_text())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "run", "main", "--replicates", "1", "--out", "compiled")
        full = measure(folder, "run", "main", "--cores", "2")
        page = folder / "results/main/report.html"
        megabytes = page.stat().st_size / 1e6
        page.unlink()
        report = measure(folder, "run", "main", "--cores", "2")
        idle = measure(folder, "run", "main", "--cores", "2")
        study["factors"]["rule"]["levels"]["extra"] = {"rule": EXTRA}
        (folder / "main.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        added = measure(folder, "run", "main.yaml", "--cores", "2")

    print(hardware())
    print(f"{'':16}{'wall s':>8}{'to cubes s':>12}{'peak GB':>9}")
    runs = {
        "from nothing": full,
        "report alone": report,
        "nothing to do": idle,
        "one more rule": added,
    }
    for label, run in runs.items():
        print(
            f"{label:16}{run.seconds:8.1f}{run.to_cubes:12.1f}{run.peak_gb:9.2f}  {run.last_line}"
        )
    print(f"The report is {megabytes:.1f} MB (the aim: under 10 MB, and built in under 30 s)")
    print(f"Cubes after one more rule: {added.to_cubes / full.seconds:.2f} of the full run's time,")
    print(f"and {added.to_cubes / full.to_cubes:.2f} of its time to cubes")


if __name__ == "__main__":
    main()
