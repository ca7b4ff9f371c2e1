"""Making cells from their validated sections, and checking that they suit the study."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.stages import conditioning_code
from harvestgrid.study.conditioning.assessment_checks import check_assessment
from harvestgrid.study.conditioning.checks import check_assumed, check_data, check_model
from harvestgrid.study.conditioning.inputs import fit_inputs
from harvestgrid.study.conditioning.step import RESULT_PATH, ConditioningStep
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.keys import cell_key
from harvestgrid.study.grid.sections import Changes, SectionValidator, ValidatedSection
from harvestgrid.study.grid.warnings import WarningCollector
from harvestgrid.study.reading.data_files import check_first_age
from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import place_of, refusal, refusing
from harvestgrid.study.reading.user_code import check_recorded
from harvestgrid.study.scenario.kind import ClosedLoopScenario, ScenarioKind, YearlessScenario
from harvestgrid.study.variables import axes_of, gives, indicators_in, recorded

MOST_REPLICATE_YEARS = 5_000_000
_MOST_REMEMBERED = 4096
_CLOSED_LOOP_KEYS = ("record", "performance", "tuning", "report")


class CellBuilder:
    """Makes the cells of one study, which must be alike enough to share its cubes."""

    def __init__(
        self, study: Study, sections: SectionValidator, warnings: WarningCollector
    ) -> None:
        self._study, self._sections, self._warnings = study, sections, warnings
        self._start = sections.start
        self._recorded = recorded(study.spec.record)
        self._indicators, self._axes = indicators_in(self._recorded), axes_of(self._recorded)
        self._shared: dict[Any, Any] = {}
        self._first: ClosedLoopScenario | None = None
        self._measures_tried = False
        self._checked: dict[Any, Any] = {}
        self._fits: dict[tuple[str, ...], ConditioningStep] = {}
        self._kind: ScenarioKind | None = None

    def _check_study(self, kind: ScenarioKind) -> None:
        """Refuse settings of the study that this kind of scenario cannot honour."""
        places = self._study.document.places
        if not kind.is_closed_loop:
            for key in _CLOSED_LOOP_KEYS:
                if key in self._study.document:
                    message = f"{kind.words} has no years and no rule, so {key!r} does not apply"
                    raise refusal(places[key], (key,), message)
            return
        for name in recorded(self._study.spec.record):
            if not gives(kind, name):
                raise refusal(places["record"], ("record",), f"{kind.words} does not give {name}")

    def _kind_of(self, changes: dict[str, Changes]) -> ScenarioKind:
        kind = self._sections.kind_of(changes)
        if self._kind is None:
            self._check_study(kind)
            self._kind = kind
        if kind is not self._kind:
            message = f"this is {kind.words}, and another cell is {self._kind.words}"
            raise refusal(self._start, ("scenario",), f"{message}: put them in separate studies")
        return kind

    def _check_alike(self, scenario: ClosedLoopScenario) -> None:
        """Refuse a scenario whose first year or recorded axes differ from the first cell's."""
        first = self._first = self._first or scenario
        if scenario.years.first != first.years.first:
            raise Invalid(f"another cell starts in {first.years.first}", "years", "first")
        for axis in self._axes:
            if dict(scenario.axes)[axis] != dict(first.axes)[axis]:
                message = f"to record by {axis}, every cell needs the same {axis}s"
                raise Invalid(message, "fleets" if axis == "fleet" else "stock")

    def cell(self, index: tuple[int, ...], changes: dict[str, Changes]) -> Cell:
        """Return the cell that results from making these changes to each section."""
        kind = self._kind_of(changes)
        sections = self._sections.of(kind, changes)
        hashes = [section.fingerprint for section in sections.values()]
        named: dict[str, Any] = {
            "index": index,
            "key": cell_key(kind, self._study.spec.seed, hashes),
            "sections": tuple(section.entry for section in sections.values()),
            "kind_name": kind.name,
            "user_functions": tuple(x for each in sections.values() for x in each.user_functions),
            "fitted": tuple(each for section in sections.values() for each in section.fitted),
        }
        models = {name: section.model for name, section in sections.items()}
        scenario = kind.scenario.model_construct(**models)
        if isinstance(scenario, YearlessScenario):
            return Cell(**named, **self._of_outputs(scenario))
        if (assumed := sections.get("assumed")) and assumed.has_estimates:
            with self._refusing(sections):
                check_assumed(scenario)
        if not any(each.has_estimates for name, each in sections.items() if name != "assumed"):
            return Cell(**named, **self._of_loop(kind, scenario, sections))
        with self._refusing(sections):
            check_model(scenario)
        named |= self._of_loop(kind, scenario, sections)
        step = self._conditioning_step(scenario, sections)
        # The key leaves out the step's fingerprint, which may depend on the number of replicates.
        named["key"] = fingerprint(named["key"], conditioning_code())
        named["fitted"] += ((step.fingerprint, RESULT_PATH),)
        if step.inputs.has_draws:
            named["conditioning_key"] = step.fingerprint
        return Cell(**named)

    @contextmanager
    def _refusing(self, sections: dict[str, ValidatedSection]) -> Iterator[None]:
        """Turn an `Invalid` about a whole scenario into an error that names its line."""
        try:
            yield
        except Invalid as error:
            place = place_of(sections[str(error.path[0])].written, error.path, self._start)
            raise refusal(place, error.path, str(error)) from None

    def _conditioning_step(
        self, scenario: Any, sections: dict[str, ValidatedSection]
    ) -> ConditioningStep:
        """Return the fit that a scenario needs, after checking its data."""
        key = tuple(each.fingerprint for name, each in sections.items() if name != "rule")
        if key not in self._fits:
            steps, spec = self._sections.steps, self._study.spec
            if steps.grid_of is None:
                message = "a study that another is trained on cannot have estimates"
                raise refusal(self._start, ("scenario",), message)
            inputs = fit_inputs(scenario)
            with self._refusing(sections):
                check_data(scenario, inputs)
            step = ConditioningStep(
                cells=(),
                seed=spec.seed,
                replicates=spec.replicates,
                inputs=inputs,
                settings=scenario.conditioning,
            )
            steps.found.setdefault(step.fingerprint, step)
            self._fits[key] = step
        return self._fits[key]

    def _of_outputs(self, scenario: YearlessScenario) -> dict[str, Any]:
        outputs = tuple(scenario.outputs.items())
        for name in self._study.spec.factors:
            if name.lower() in dict(outputs):
                message = f"the results already use this name: try '{name}_level'"
                place = self._study.document["factors"].places[name]
                raise refusal(place, ("factors", name), message)
        return {
            "outputs": self._shared.setdefault(outputs, outputs),
            "replicate_seconds": scenario.replicate_seconds,
        }

    def _check_settings(
        self, kind: ScenarioKind, scenario: Any, sections: dict[str, ValidatedSection]
    ) -> None:
        """Collect warnings, but skip a check if an earlier cell had the sections that it reads."""
        for names, checks in kind.setting_checks.items():
            read = [sections.get(name) for name in names]
            if (key := (names, *map(id, read))) in self._checked:
                continue
            if len(self._checked) == _MOST_REMEMBERED:
                self._checked.clear()
            self._checked[key] = read  # Keeping them stops their ids from being used again.
            part = SimpleNamespace(**{name: getattr(scenario, name) for name in names})
            for check in checks(part, self._recorded, self._indicators):
                self._warnings.add([check], sections[str(check.path[0])].written)

    def _of_loop(
        self, kind: ScenarioKind, scenario: Any, sections: dict[str, ValidatedSection]
    ) -> dict[str, Any]:
        with self._refusing(sections):
            scenario.check()
            self._check_alike(scenario)
            for path, estimator in sections["rule"].assessments.items():
                check_assessment(scenario, estimator, path)
        for name, section in sections.items():
            for column, path, place in section.columns_at_age:
                with refusing(None, place, prefix=path):
                    holder = scenario.assumed if name == "assumed" else scenario
                    check_first_age(column, holder.stock.ages)
        spec, places = self._study.spec, self._study.document.places
        try:
            scenario.check_observable(self._indicators)
            scenario.check_recordable(self._recorded)
        except Invalid as error:
            raise refusal(places["record"], ("record",), str(error)) from None
        for name, measure in () if self._measures_tried else spec.performance.measures.items():
            with refusing(self._study.document, self._start, "performance", "measures", name):
                check_recorded(measure, self._recorded, scenario.years, dict(scenario.axes))
        self._measures_tried = True
        if (size := spec.replicates * scenario.years.total) > MOST_REPLICATE_YEARS:
            message = f"{size:,} replicate-years in one cell; the limit is {MOST_REPLICATE_YEARS:,}"
            raise refusal(places.get("replicates", self._start), ("replicates",), message)
        self._check_settings(kind, scenario, sections)
        inputs = scenario.conditioning_inputs
        return {
            "first_year": scenario.years.first,
            "history": scenario.years.history,
            "years": scenario.years.total,
            "axes": self._shared.setdefault(scenario.axes, scenario.axes),
            "size": scenario.size,
            "conditioning_key": fingerprint(inputs) if inputs else None,
            "sampled": scenario.samples_sizes(self._indicators),
        }
