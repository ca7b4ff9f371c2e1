"""Each publication's bundled studies on two cores, from nothing."""

import tempfile
from pathlib import Path

from measuring import hardware, measure

PUBLICATIONS = {
    "Basson & Dowling (2008)": (
        *("reference-points", "responsiveness", "responsiveness-correlated", "variability"),
        *("prediction", "prediction-sensitivity", "trees", "feedback", "feedback-selectivity"),
        "stability",
    ),
    "Geromont & Butterworth (2010)": ("data-poor",),
    "Polacheck et al. (2003)": ("bluefin",),
    "Swordfish, both publications": (
        *("dimorphism", "dimorphism-feedback", "spatial", "spatial-outside", "spatial-sensitivity"),
        *("spatial-long", "etbf-efforts", "etbf-biologies", "etbf-feedback", "regional-yields"),
    ),
    "Fisher (2012)": (
        *("recreational-controls", "recreational-assessment", "recreational-rules"),
        *("catch-curves", "change-in-z", "offshore"),
    ),
}


def main() -> None:
    print(hardware())
    print(f"{'':32}{'wall s':>8}{'peak GB':>9}")
    with tempfile.TemporaryDirectory() as name:
        compiling = ("main", "data-poor", "bluefin", "--replicates", "1", "--out", "compiled")
        measure(Path(name), "run", *compiling)
        for publication, studies in PUBLICATIONS.items():
            run = measure(Path(name), "run", *studies, "--cores", "2")
            print(f"{publication:32}{run.seconds:8.1f}{run.peak_gb:9.2f}  {run.last_line}")


if __name__ == "__main__":
    main()
