"""Tables of a scenario's reference points, with drawn parameters at their medians."""

from contextlib import suppress

from harvestgrid.equations.indicators import INDICATORS
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Level, Multiple
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology, stock_of
from harvestgrid.study.performance.summaries import divide
from harvestgrid.study.scenario.by_age import Scenario

_OTHER_REFERENCES = ("f_spr30", "f_spr20", "f_spr10", "f_01", "f_max")
_REFERENCES = ("f_msy", "f_spr40", *_OTHER_REFERENCES)


def _bounded(stock: ReferencePoints, at: Level | None = None) -> str:
    """List the reference points of a row for which the search stopped at its upper bound on F."""
    used = (*_REFERENCES, stock.sized_at, at.of if isinstance(at, Multiple) else at)
    names = dict.fromkeys(name for name in used if isinstance(name, str))
    return " ".join(name for name in names if stock.reference(name).bounded[0])


def reference_row(scenario: Scenario, assumed: bool) -> dict[str, float | str]:
    """Return a scenario's reference points. `bounded` names those at the bound of the search."""
    stock = stock_of(scenario, Draws(), assumed)
    references = {name: stock.reference(name) for name in _REFERENCES}
    values = {
        "f_msy": references["f_msy"].f,
        "msy": stock.msy.catch,
        "ssb_msy": stock.msy.ssb,
        "ssb0": stock.ssb0,
        "f_spr40": references["f_spr40"].f,
        **{name: references[name].f for name in _OTHER_REFERENCES},
        "ssb_msy_ratio": stock.msy.ssb / stock.ssb0,
        "spr_msy": stock.msy.spr,
        "r0": stock.r0,
    }
    return {name: float(value[0]) for name, value in values.items()} | {"bounded": _bounded(stock)}


def expected_row(
    scenario: Scenario, assumed: bool, at: Level, per_recruit: bool
) -> dict[str, float | str]:
    """Return the equilibrium at a given F, with every indicator that the stock supports."""
    observable: tuple[str, ...] = ()
    for name in INDICATORS:
        with suppress(Invalid):
            scenario.check_observable((name,))
            observable += (name,)
    assumed_biology = AssumedBiology(scenario, Draws(), observable, assumed)
    stock = stock_of(scenario, Draws(), assumed)
    equilibrium = stock.equilibrium(assumed_biology.f(at))
    recruits = stock.unfished_recruits if per_recruit else equilibrium.recruits
    values = {
        "f": assumed_biology.f(at),
        "catch": recruits * equilibrium.per_recruit.yield_,
        "ssb_ratio": recruits * equilibrium.per_recruit.spawners / stock.ssb0,
        "spr": equilibrium.spr,
    }
    for name in observable:
        values[name] = assumed_biology.expected(name, AtEquilibrium(at=at, per_recruit=per_recruit))
        unfished = assumed_biology.expected(name, AtEquilibrium(at=0.0))
        values[f"{name}_ratio"] = divide(values[name], unfished)
    return {name: float(value[0]) for name, value in values.items()} | {
        "bounded": _bounded(stock, at)
    }
