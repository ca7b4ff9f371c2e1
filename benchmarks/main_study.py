"""The main study on two cores: from nothing, with nothing to do, and with one more rule."""

import tempfile
from pathlib import Path

import yaml
from measuring import hardware, measure

from harvestgrid.bundled import find_study

EXTRA = {"kind": "binary", "indicator": "weight_90", "trigger": "spr40", "max": "f_spr40"}


def main() -> None:
    study = yaml.safe_load(find_study("main").read_text())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "run", "main", "--replicates", "1", "--out", "compiled")
        full = measure(folder, "run", "main", "--cores", "2")
        idle = measure(folder, "run", "main", "--cores", "2")
        study["factors"]["rule"]["levels"]["extra"] = {"rule": EXTRA}
        (folder / "main.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        added = measure(folder, "run", "main.yaml", "--cores", "2")

    print(hardware())
    print(f"{'':16}{'wall s':>8}{'to cubes s':>12}{'peak GB':>9}")
    for label, run in (("from nothing", full), ("nothing to do", idle), ("one more rule", added)):
        print(
            f"{label:16}{run.seconds:8.1f}{run.to_cubes:12.1f}{run.peak_gb:9.2f}  {run.last_line}"
        )
    print(f"Cubes after one more rule: {added.to_cubes / full.seconds:.2f} of the full run's time,")
    print(f"and {added.to_cubes / full.to_cubes:.2f} of its time to cubes")


if __name__ == "__main__":
    main()
