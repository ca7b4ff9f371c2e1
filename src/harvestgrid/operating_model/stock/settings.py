"""The `stock` section of a scenario."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from harvestgrid.equations.growth import Growth, LengthWeight
from harvestgrid.equations.length_curves import ByLength
from harvestgrid.equations.recruitment.bootstrapped import Bootstrapped
from harvestgrid.equations.stock_recruit import Recruitment
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.numbers import (
    Estimable,
    EstimableNonNegatives,
    EstimablePositive,
    Estimate,
    NonNegative,
    Number,
    Range,
    Share,
    check_sum,
    ends,
    is_vector,
)
from harvestgrid.foundation.parameters.plausible import LOG_SD
from harvestgrid.foundation.parameters.section import PositiveCount, Section, choose
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.areas.movement import Movement
from harvestgrid.operating_model.stock.ages import Ages
from harvestgrid.operating_model.stock.changes import Change
from harvestgrid.operating_model.stock.periods import StockPeriod, periods_in_history
from harvestgrid.operating_model.stock.structure import Areas, GrowthGroups, Males
from harvestgrid.operating_model.stock.tables import (
    MaturityOrTable,
    MortalityOrTable,
    TableYears,
    VectorOrTable,
    WeightOrTable,
    rows_of,
)
from harvestgrid.operating_model.years import Years

MOST_CLASSES = 100_000


class CorrelatedLifeHistory(Section):
    """Joint variation among replicates (Basson & Dowling 2008, section 9.2.5).

    ln M and ln k are bivariate normal about the specified values. The age at maturity moves to
    keep survival to it, and the age at selection moves to keep its length.
    """

    log_variance: Annotated[NonNegative, LOG_SD]
    """The variance of ln M, and of ln k."""
    correlation: Annotated[Number, Range(-1, 1)]
    """The correlation of ln M and ln k."""
    selection_keeps: Literal["length", "survival"] = "length"
    """'survival' moves the age at selection with M, as the age at maturity moves."""
    whole_ages: bool = True
    """Round the two moved ages to whole years."""
    stream: str | None = None
    """The name of its random stream. Default: its own path."""


_Estimated = Literal["estimate"]


def _ratio_form(value: Any) -> Any:
    if isinstance(value, str):
        return _Estimated
    return EstimableNonNegatives if is_vector(value) else EstimablePositive


class Stock(Section):
    """The biology of one stock."""

    ages: Ages
    """The age classes."""
    natural_mortality: MortalityOrTable
    """M, per year: one value, one for each age, or a table by year and age."""
    growth: Growth | None = None
    """Length at age. Size indicators and curves by length need it."""
    weight: WeightOrTable
    """The weight of one fish, in the unit in which biomass and catch are reported: {a, b} for a
    relation to length, a value for each age, or a table by year and age."""
    catch_weight: VectorOrTable | None = None
    """The weight of one fish in the catch, by age or by year and age. Default: `weight`."""
    catch_time: Share = 0.0
    """The share of a time step by which fish have grown when caught: 0.5 for mid-year sizes."""
    maturity: MaturityOrTable
    """The share that is mature: a curve, a value for each age, or a table by year and age."""
    fecundity: VectorOrTable | None = None
    """What one fish, mature or not, adds to SSB, by age or by year and age. Default: maturity x
    weight."""
    initial_ratio: (
        Annotated[Estimable | tuple[Estimable, ...] | _Estimated, choose(_ratio_form)] | None
    ) = None
    """The first year's number over the unfished number: one ratio, one for each age, or 'estimate'
    to estimate each age's. Default: 1."""
    spawning_time: Share = 0.0
    """The share of the year's mortality that precedes spawning."""
    recruitment: Recruitment
    """The stock-recruit curve, and the variation about it."""
    correlated_life_history: CorrelatedLifeHistory | None = None
    """Varies M, k, maturity and selection together among replicates."""
    changes: tuple[Change, ...] = ()
    """Steps and trends in the true biology, which are unknown to the rule."""
    periods: tuple[StockPeriod, ...] = ()
    """Spans of years in which the biology has other values, in order."""
    table_years: TableYears = TableYears()
    """The years over which tables by year and age are averaged or resampled."""
    seasons: Annotated[PositiveCount, Field(le=52)] = 1
    """Time steps in a year."""
    males: Males | None = None
    """Makes two sexes, and says how males differ."""
    growth_groups: GrowthGroups | None = None
    """Splits each sex into fast and slow growers."""
    areas: Areas | None = None
    """The parts of its range. Default: one pool."""
    movement: Movement | None = None
    """How fish move between areas, at the end of each season."""

    @field_validator("initial_ratio")
    @classmethod
    def _estimate_each_age(cls, ratio: Any, info: ValidationInfo) -> Any:
        if ratio != "estimate" or (ages := info.data.get("ages")) is None:
            return ratio
        # The first age comes from the stock-recruit curve and its deviation.
        names = (f"stock.initial_ratio.{i}" for i in range(1, ages.last - ages.first + 1))
        return (1.0, *(Estimate(estimate=1.0, min=0.0, name=name) for name in names))

    @property
    def area_names(self) -> list[str]:
        """The names of the areas, in the order of every array's area axis."""
        return [area.name for area in self.areas] if self.areas else ["all"]

    @property
    def sexes(self) -> tuple["Stock", ...]:
        """The biology of females, then of males; or of both together."""
        if self.males is None:
            return (self,)
        own = {k: v for k, v in vars(self.males).items() if v is not None and k in vars(self)}
        if "weight" in own or (
            "growth" in own and isinstance(self.weight, LengthWeight)
        ):  # The females' weights in the catch would not fit.
            own.setdefault("catch_weight", None)
        return self, self.model_copy(update=own)

    @property
    def varies_growth(self) -> bool:
        """Whether size at age differs between growth groups, or changes with k or linf."""
        return bool(self.growth_groups) or any(each.of in ("k", "linf") for each in self.changes)

    @property
    def classes(self) -> int:
        """The number of classes: ages counted in seasons, times sexes and growth groups."""
        groups = len(self.growth_groups.shares) if self.growth_groups else 1
        ages = (self.ages.last - self.ages.first + 1) * self.seasons
        return (2 if self.males else 1) * groups * ages

    def during(self, period: StockPeriod | None) -> "Stock":
        """Return the stock with a period's values in place of the specified ones."""
        if period is None:
            return self
        males = self.males
        if males and period.males:
            males = males.model_copy(update=period.males.values)
        return self.model_copy(update=period.values | {"males": males})

    def as_in_history(self, years: Years, whole_tables: bool = False) -> "Stock":
        """Return the stock without what acts only in the projection.

        Cutting its tables to the history moves its reference points, so a history that depends on
        those needs `whole_tables`.
        """
        changes = tuple(x for x in self.changes if x.first_year < years.first + years.history)
        periods = periods_in_history(self.periods, years)
        stock = self.model_copy(update={"changes": changes, "periods": periods})
        if whole_tables:
            return stock
        stock = self.table_years.cut_to_history(stock, years)
        return stock.model_copy(update={"table_years": TableYears(curve=self.table_years.curve)})

    def weighs_by_length(self, sex: str | None = None) -> bool:
        """Return whether one length-weight relation serves all fish, or all of one sex."""
        weights = [each.weight for each in self.sexes]
        related = all(isinstance(weight, LengthWeight) for weight in weights)
        return related and (sex is not None or weights[0] == weights[-1])

    def check_curve(self, curve: Any, *path: str) -> None:
        """Refuse a curve that this stock's ages or lengths do not fit."""
        self.ages.check_curve(curve, *path)
        if isinstance(curve, ByLength) and not self.growth:
            raise Invalid("a curve by length needs stock.growth", *path)
        by_vector = any(sex.growth and sex.growth.length for sex in self.sexes)
        if getattr(curve, "length_at_age", None) is not None and by_vector:
            raise Invalid("this needs a growth curve: give 'length'", *path, "length_at_age")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_one_sex()
        if self.males:
            self._check_males(self.sexes[1])
        if self.classes * len(self.area_names) > MOST_CLASSES:
            count = self.classes * len(self.area_names)
            raise Invalid(f"{count:,} classes of fish in all; the limit is {MOST_CLASSES:,}")
        pulses = self.recruitment.seasons
        if pulses is not None and len(pulses) != self.seasons:
            message = f"{len(pulses)} shares, but stock.seasons is {self.seasons}"
            raise Invalid(message, "recruitment", "seasons")
        if isinstance(self.recruitment, Bootstrapped):
            with under("recruitment"):
                self.recruitment.pairs(self.ages.first)
        self._check_areas()
        for index, period in enumerate(self.periods):
            with under("periods", index):
                self._check_period(period)
        return self

    def _check_period(self, period: StockPeriod) -> None:
        if period.males and not self.males:
            raise Invalid("this needs stock.males", "males")
        changed = self.during(period)
        changed._check_one_sex()
        if changed.males:
            changed._check_males(changed.sexes[1])
        for specified, sex in zip(self.sexes, changed.sexes, strict=True):
            if isinstance(specified.weight, LengthWeight) and isinstance(sex.weight, tuple):
                raise Invalid("weights in a period need the specified weight to be a vector too")

    def _check_males(self, males: "Stock") -> None:
        with under("males"):
            males._check_one_sex()
        if males.growth and not self.growth:
            raise Invalid("give stock.growth too, for the females", "males", "growth")
        if self.growth and males.growth and self.growth.has_spread != males.growth.has_spread:
            message = "give a spread of length for both sexes, or for neither"
            raise Invalid(message, "males", "growth")

    def _check_areas(self) -> None:
        if len(self.area_names) > 1 and self.movement is None:
            raise Invalid("'movement' is missing. For none: {kind: residency, residency: 1}")
        if self.movement and not self.areas:
            raise Invalid("movement needs stock.areas", "movement")
        if self.movement:
            with under("movement"):
                self.movement.check(self.area_names, self.seasons)
        if getattr(self.movement, "reference_length", None) and not self.growth:
            raise Invalid("movement by length needs stock.growth", "movement", "reference_length")
        shares = [area.recruits for area in self.areas or () if area.recruits is not None]
        for index, own in enumerate(shares):
            if len(own) != self.seasons:
                message = f"{len(own)} shares, but stock.seasons is {self.seasons}"
                raise Invalid(message, "areas", index, "recruits")
        for season, row in enumerate(zip(*shares, strict=True), 1):
            check_sum(row, f"shares of season {season}'s recruits", "areas")

    def _check_one_sex(self) -> None:
        for key in ("natural_mortality", "weight", "catch_weight", "fecundity", "initial_ratio"):
            self.ages.check_curve(getattr(self, key), key)
        self.check_curve(self.maturity, "maturity")
        if self.growth:
            for key in ("length", "length_cv", "length_sd"):
                self.ages.check_vector(getattr(self.growth, key), "growth", key)
            if min(ends(self.growth.t0)) >= self.ages.last:
                raise Invalid(f"this is beyond the last age, {self.ages.last}", "growth", "t0")
        elif isinstance(self.weight, LengthWeight):
            raise Invalid("a length-weight relation needs 'growth'; or give a vector", "weight")
        for key in ("maturity", "fecundity") if self.ages.first == 0 else ():
            for path, row in rows_of(getattr(self, key)).items():
                if row[0] != 0:
                    message = "age 0 must be 0: recruits cannot be their own parents"
                    raise Invalid(message, key, *path, 0)
        if self.correlated_life_history:
            self._check_movable()
        by_curve = self.growth is not None and self.growth.length is None
        if self.catch_time != 0 and not by_curve:
            raise Invalid("this needs a growth curve; or give 'catch_weight'", "catch_time")
        for index, change in enumerate(self.changes):
            follows = by_curve and isinstance(self.weight, LengthWeight) and not self.catch_weight
            if change.of in ("k", "linf") and not follows:
                message = (
                    "this needs a growth curve with weights that follow it; or change 'weight'"
                )
                raise Invalid(message, "changes", index, "of")
        if self.fecundity and self.varies_growth:
            raise Invalid("a vector cannot follow growth groups or changes in growth", "fecundity")
        if self.growth_groups and not (by_curve and isinstance(self.weight, LengthWeight)):
            raise Invalid("these need a growth curve with weights that follow it", "growth_groups")

    def _check_movable(self) -> None:
        if getattr(self.maturity, "length_at_age", None) is not None:
            message = "this cannot move 'length_at_age': give maturity by age, or a 'length'"
            raise Invalid(message, "correlated_life_history")
        vectors = {
            "natural_mortality": self.natural_mortality,
            "maturity": self.maturity,
            "fecundity": self.fecundity,
            "weight": self.weight,
            "catch_weight": self.catch_weight,
            "growth.length": self.growth and self.growth.length,
        }
        for key, value in vectors.items():
            if isinstance(value, tuple | YearTable):
                form = "vector" if isinstance(value, tuple) else "table"
                raise Invalid(f"this cannot vary a {key!r} {form}", "correlated_life_history")
