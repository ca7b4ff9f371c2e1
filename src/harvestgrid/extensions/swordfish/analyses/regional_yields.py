"""A stock's MSY shared among regions by CPUE: Campbell & Dowling (2003), chapter 8."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Table

_Amount = Annotated[Fixed, Field(ge=0)]
_Share = Annotated[Fixed, Field(ge=0, le=1)]
_Latitude = Annotated[Fixed, Field(ge=-90, le=90)]
_Longitude = Annotated[Fixed, Field(ge=-180, le=360)]


class Squares(Section):
    """Squares of equal size in degrees. Each list has a value for each square."""

    latitude: Annotated[tuple[_Latitude, ...], Field(min_length=1)]
    """The latitude of the middle, in degrees north."""
    longitude: tuple[_Longitude, ...] | None = None
    """The longitude of the middle, in degrees east."""
    cpue: tuple[_Amount, ...]
    """The gear's CPUE, in any one unit."""
    sea_fraction: tuple[_Share, ...] | None = None
    """The share that is not land. Default: 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("longitude", "cpue", "sea_fraction"):
            self.check_length(getattr(self, key), key)
        if self.longitude:
            seen: dict[tuple[float, float], int] = {}
            for i, (north, east) in enumerate(zip(self.latitude, self.longitude, strict=True)):
                if seen.setdefault((north, east % 360), i) != i:
                    raise Invalid(f"the square at {north:g}, {east:g} is repeated", "latitude", i)
        return self

    def check_length(self, values: Sequence[float] | None, *path: str) -> None:
        """Refuse a list that does not have a value for each square."""
        if values is not None and len(values) != len(self.latitude):
            message = f"expected a value for each of {len(self.latitude)} squares"
            raise Invalid(f"{message}, not {len(values)}", *path)

    @property
    def sea(self) -> Floats:
        """The share of each square that is sea, (squares,)."""
        return np.array(self.sea_fraction or [1.0] * len(self.latitude))

    def index(self, cover: Floats) -> float:
        """Return sum(cos(latitude) cover CPUE). `cover` is the share of each square that counts."""
        return float((np.cos(np.radians(self.latitude)) * cover * self.cpue).sum())


class Region(Section):
    """A part of the sea. Without an `index`, it picks squares from the region it is `within`."""

    within: str | None = None
    """The smallest region that holds it, which must be listed before it."""
    catch: _Amount | None = None
    """The gear's recent yearly catch here, in the unit of the MSY."""
    index: _Amount | None = None
    """An index of the biomass available to the gear, in one unit for all regions."""
    latitudes: tuple[_Latitude, _Latitude] | None = None
    """[south, north]: takes the squares whose middles are from the first to below the second."""
    longitudes: tuple[_Longitude, _Longitude] | None = None
    """[west, east], likewise. It may cross 180 degrees."""
    fraction: tuple[_Share, ...] | None = None
    """The share of each whole square that is this region's sea, in place of `sea_fraction`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.latitudes and self.latitudes[0] >= self.latitudes[1]:
            raise Invalid("expected [south, north], with southern ones negative", "latitudes")
        if self.longitudes and self.longitudes[0] == self.longitudes[1]:
            raise Invalid("expected [west, east], and these are the same", "longitudes")
        return self

    def cover(self, squares: Squares, outer: Floats) -> Floats:
        """Return the share of each square that counts, given that of the region around it."""
        cover = outer if self.fraction is None else np.array(self.fraction)
        if self.latitudes:
            (south, north), middle = self.latitudes, np.array(squares.latitude)
            cover = cover * ((south <= middle) & (middle < north))
        if self.longitudes:
            west, east = self.longitudes
            cover = cover * (
                (np.array(squares.longitude) - west) % 360 < ((east - west) % 360 or 360)
            )
        return cover


class StockYield(Section):
    """One view of a stock's extent and its yield."""

    region: str
    """The region that the stock occupies."""
    msy: Annotated[Fixed, Field(gt=0)]
    """The MSY of all gears together."""
    gear_share: _Share = 1.0
    """The share of the catch taken by the gear whose CPUE gives the indices."""


class RegionalYields(Analysis):
    """A stock's MSY, shared among regions by their indices of biomass.

    yield = MSY x gear_share x the region's index / the index of the stock's own region.
    """

    standalone = True

    kind: Literal["regional_yields"]
    regions: Annotated[dict[str, Region], Field(min_length=1)]
    """The regions, by names of your own, each after the one that holds it."""
    stocks: Annotated[dict[str, StockYield], Field(min_length=1)]
    """The stocks, by names of your own. Each gives a yield for its region and those within it."""
    squares: Squares | None = None
    """CPUE by square, from which every region's index is worked out."""
    units: str = "t"
    """The unit of the MSY and of the catches."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = list(self.regions)
        for position, (name, region) in enumerate(self.regions.items()):
            if region.within is not None and region.within not in names[:position]:
                message = unknown("earlier region", region.within, names[:position])
                raise Invalid(message, "regions", name, "within")
            self._check_form(region, "regions", name)
        indices = self.indices()
        for name, region in self.regions.items():
            if region.within is not None and indices[name] > indices[region.within] * (1 + 1e-9):
                message = f"its index is above that of {region.within!r}, which holds it"
                raise Invalid(message, "regions", name)
        for name, stock in self.stocks.items():
            if stock.region not in names:
                raise Invalid(unknown("region", stock.region, names), "stocks", name, "region")
            if not indices[stock.region]:
                raise Invalid("this region's index is 0", "stocks", name, "region")
        for name in names:
            if not any(stock.region in self._around(name) for stock in self.stocks.values()):
                raise Invalid("no stock lives here: say what it is 'within'", "regions", name)
        return self

    def _check_form(self, region: Region, *path: str) -> None:
        if (region.index is None) == (self.squares is None):
            raise Invalid("give every region an 'index', or else give 'squares'", *path)
        for key in ("latitudes", "longitudes", "fraction"):
            if self.squares is None and getattr(region, key) is not None:
                raise Invalid("this needs 'squares'", *path, key)
        if self.squares:
            self.squares.check_length(region.fraction, *path, "fraction")
            if region.longitudes and not self.squares.longitude:
                raise Invalid("this needs squares.longitude", *path, "longitudes")

    def _around(self, name: str | None) -> list[str]:
        """Return a region and those that hold it."""
        return [] if name is None else [name, *self._around(self.regions[name].within)]

    def indices(self) -> dict[str, float]:
        """Return each region's biomass index, by equations 8.1b to 8.3a."""
        if self.squares is None:
            return {name: region.index or 0.0 for name, region in self.regions.items()}
        covers: dict[str, Floats] = {}
        for name, region in self.regions.items():
            outer = self.squares.sea if region.within is None else covers[region.within]
            covers[name] = region.cover(self.squares, outer)
            if not covers[name].any():
                raise Invalid("this region holds no square", "regions", name)
            for square in np.flatnonzero(covers[name] > outer + 1e-9).tolist():
                holder = "its sea fraction" if region.within is None else f"{region.within!r} has"
                message = f"this is more of the square than {holder}"
                raise Invalid(message, "regions", name, "fraction", square)
        return {name: self.squares.index(cover) for name, cover in covers.items()}

    def run(self, cells: Sequence[CellData]) -> Result:
        indices = self.indices()
        rows: Table = []
        for stock_name, stock in self.stocks.items():
            for name, region in self.regions.items():
                if stock.region in self._around(name):
                    share = indices[name] / indices[stock.region]
                    gear_yield = stock.msy * stock.gear_share * share
                    catch = math.nan if region.catch is None else region.catch
                    rows.append(
                        {"stock": stock_name, "region": name, "index": indices[name]}
                        | {"share": share, "gear_yield": gear_yield, "catch": catch}
                        | {"surplus": gear_yield - catch}
                    )
        caption = (
            "Share is the region's part of the stock. Surplus is the gear's yield less its recent "
            f"catch. Yields and catches are in {self.units}."
        )
        return Result(
            {"yields": rows}, [Chart("table", "yields", "", caption, columns=(*rows[0],))]
        )
