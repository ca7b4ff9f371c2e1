"""The age-structured kind of scenario, and the other kinds that the registry finds."""

from functools import cache

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.registry import instances
from harvestgrid.study.scenario.by_age import Scenario
from harvestgrid.study.scenario.kind import ScenarioKind
from harvestgrid.study.scenario.setting_checks import CHECKS_BY_AGE
from harvestgrid.study.variable import Variable

_FLEET, _AREA = ("fleet",), ("area",)
_BY_FLEET = {
    "fleet_f": Variable("Realised fishing mortality of the fleet", "1/year", _FLEET),
    "fleet_catch": Variable("Catch of the fleet", "weight", _FLEET),
    "fleet_shortfall": Variable(
        "Share of the fleet's catch limit or F that the cap left untaken", "1", _FLEET
    ),
    "fleet_effort": Variable("Nominal effort of the fleet", "effort", _FLEET),
}
_BY_AREA = {
    "area_ssb": Variable("Spawning biomass in the area", "weight", _AREA),
    "area_ssb_ratio": Variable("Spawning biomass in the area / unfished", "1", _AREA),
    "area_catch": Variable("Catch in the area", "weight", _AREA),
    "area_f": Variable("Fishing mortality in the area", "1/year", _AREA),
    "area_cpue_ratio": Variable("Catch rate in the area, fished or not / unfished", "1", _AREA),
    "area_effort_share": Variable("Share of the managed fleets' effort in the area", "1", _AREA),
}
# These are stored only where a study asks for them by name.
_OTHERS = {
    "catch_value": Variable("Value of the managed fleets' catch", "price x weight"),
    "exploitable_biomass": Variable(
        "Biomass that the observed fleet could land, as a mean over the year", "weight"
    ),
    "reported_catch": Variable("Catch of the managed fleets, as the rule sees it", "weight"),
    "fleet_reported_catch": Variable("Catch of the fleet, as the rule sees it", "weight", _FLEET),
    "total_catch": Variable("Catch of all fleets, managed or not", "weight"),
    "dynamic_ssb0": Variable("Spawning biomass had the stock never been fished", "weight"),
    "dynamic_ssb_ratio": Variable("Spawning biomass / that had the stock never been fished"),
    "estimated_ssb": Variable("Spawning biomass, by the assessment that ended that year", "weight"),
    "estimated_f": Variable("Fishing mortality, by the assessment that ended that year", "1/year"),
    "revised_ssb": Variable("Spawning biomass, by the last usable assessment", "weight"),
}

BY_AGE = ScenarioKind(
    name="by_age",
    words="an age-structured stock",
    marker=(),
    scenario=Scenario,
    simulator="harvestgrid.study.closed_loop.age_model:simulate",
    yearly=_BY_FLEET | _BY_AREA | _OTHERS,
    record_groups={"fleets": tuple(_BY_FLEET), "areas": tuple(_BY_AREA)},
    setting_checks=CHECKS_BY_AGE,
    assumed_overlays_truth=True,
)


@cache
def scenario_kinds() -> dict[str, ScenarioKind]:
    """Return every kind by name, in the order in which their markers are looked for.

    The age-structured kind has no marker, so it comes last and is the default.
    """
    found = [kind for kind in instances("scenarios", ScenarioKind) if kind is not BY_AGE]
    kinds: dict[str, ScenarioKind] = {}
    for kind in (*sorted(found, key=lambda each: (len(each.marker), each.name)), BY_AGE):
        for other in kinds.values():
            if other.name == kind.name or other.marker == kind.marker:
                raise InputError(
                    f"two kinds of scenario, {other.words} and {kind.words}, have the same name "
                    "or marker: change one, or uninstall its package"
                )
        kinds[kind.name] = kind
    return kinds


@cache
def section_names() -> tuple[str, ...]:
    """Return the top-level keys that a scenario of any kind may have."""
    names = (name for kind in scenario_kinds().values() for name in kind.section_types)
    return tuple(dict.fromkeys(names))
