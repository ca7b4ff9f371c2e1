"""Management strategy evaluation over a factorial grid of scenarios.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from harvestgrid.foundation.version import __version__ as __version__

if TYPE_CHECKING:
    from harvestgrid.api.conditioning import OperatingModelFit, condition
    from harvestgrid.api.estimators import fit_catch_curve
    from harvestgrid.api.measures import performance
    from harvestgrid.api.plots import plot
    from harvestgrid.api.results import StudyResults, open_results, run
    from harvestgrid.api.simulations import Simulation, simulate, start
    from harvestgrid.api.studies import Study, build_study, load_study
    from harvestgrid.extensions.offshore.api import back_calculate, fit_growth, fit_offshore
    from harvestgrid.extensions.recreational.several_controls import Evidence
    from harvestgrid.foundation.arrays import Floats
    from harvestgrid.foundation.errors import InputError
    from harvestgrid.pipeline.running.launch import RunError
    from harvestgrid.procedures.information import Information
    from harvestgrid.study.performance.user_measures import Outcomes

__all__ = [
    "Evidence",
    "Floats",
    "Information",
    "InputError",
    "OperatingModelFit",
    "Outcomes",
    "RunError",
    "Simulation",
    "Study",
    "StudyResults",
    "back_calculate",
    "build_study",
    "condition",
    "fit_catch_curve",
    "fit_growth",
    "fit_offshore",
    "load_study",
    "open_results",
    "performance",
    "plot",
    "run",
    "simulate",
    "start",
]
# Each is imported on first use, since every job and `--help` import this file.
_HOMES = {
    "study.performance.user_measures": ("Outcomes",),
    "api.conditioning": ("OperatingModelFit", "condition"),
    "api.estimators": ("fit_catch_curve",),
    "extensions.offshore.api": ("back_calculate", "fit_growth", "fit_offshore"),
    "api.measures": ("performance",),
    "api.plots": ("plot",),
    "api.results": ("StudyResults", "open_results", "run"),
    "api.simulations": ("Simulation", "simulate", "start"),
    "api.studies": ("Study", "build_study", "load_study"),
    "foundation.arrays": ("Floats",),
    "foundation.errors": ("InputError",),
    "pipeline.running.launch": ("RunError",),
    "procedures.information": ("Information",),
    "extensions.recreational.several_controls": ("Evidence",),
}

if not TYPE_CHECKING:  # So that a type checker still reports a misspelt name.

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"harvestgrid.{home}"), name)
        raise AttributeError(f"module 'harvestgrid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
