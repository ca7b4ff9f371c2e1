"""A stock with seasons, sexes, growth groups and areas, one fish class at a time.

It shares no code with the engine, and starts from a long unfished run, not a formula.
"""

import math
from collections import defaultdict

import numpy as np
from scipy import optimize

SEASONS, OLDEST, AREAS = 3, 4, ["bay", "shelf", "deep"]
HABITAT = [0.5, 0.3, 0.2]
PULSES = [0.7, 0.0, 0.3]
NURSERY = [[0.8, 0.2, 0.0], [0.5, 0.3, 0.2], [0.6, 0.1, 0.3]]
MATRICES = [
    [[0.7, 0.2, 0.1], [0.1, 0.8, 0.1], [0.0, 0.3, 0.7]],
    [[0.5, 0.5, 0.0], [0.2, 0.5, 0.3], [0.1, 0.1, 0.8]],
    [[0.9, 0.05, 0.05], [0.4, 0.4, 0.2], [0.3, 0.3, 0.4]],
]
STAY_BY_SEASON, STAY_BY_LENGTH, LONGEST = [2.0, 1.0, 0.5], 3.0, 70
R0, STEEPNESS, MALES, GROUPS = 1000.0, 0.6, 0.4, {0.8: 0.25, 1.1: 0.75}
GROWTH = {"female": (100, 0.4, -0.5), "male": (70, 0.6, -0.3)}
M = {"female": [0.6, 0.5, 0.4, 0.4, 0.4], "male": [0.7] * 5}
LENGTH50 = {"line": 45, "net": 30}
DISCARDS_DIE, LOST = 0.4, 0.1

STOCK = {
    "seasons": SEASONS,
    "ages": {"first": 0, "last": OLDEST},
    "natural_mortality": M["female"],
    "growth": dict(zip(("linf", "k", "t0"), GROWTH["female"], strict=True)),
    "males": {
        "share": MALES,
        "natural_mortality": 0.7,
        "growth": dict(zip(("linf", "k", "t0"), GROWTH["male"], strict=True)),
    },
    "growth_groups": {"shares": [1, 3], "k": list(GROUPS)},
    "weight": {"a": 1e-5, "b": 3},
    "catch_time": 0.5,
    "maturity": {"kind": "length_logistic", "length50": 55, "slope": 0.2},
    "recruitment": {"kind": "beverton_holt", "r0": R0, "steepness": STEEPNESS, "seasons": PULSES},
    "areas": [
        {"name": name, "habitat": HABITAT[a], "recruits": [row[a] for row in NURSERY]}
        for a, name in enumerate(AREAS)
    ],
    "movement": {
        "kind": "matrix",
        "by_season": MATRICES,
        "reference_length": LONGEST,
        "stay": [{"area": "shelf", "by_season": STAY_BY_SEASON, "by_length": STAY_BY_LENGTH}],
    },
}
GEAR = {
    "line": {
        "selectivity": {"kind": "length_logistic", "length50": LENGTH50["line"], "slope": 0.15},
        "retention": {"kind": "length_knife_edge", "length": 40},
        "depredation": [LOST] * 5,
        "discard_mortality": DISCARDS_DIE,
    },
    "net": {"selectivity": {"kind": "length_logistic", "length50": LENGTH50["net"], "slope": 0.15}},
}
LAST = (OLDEST + 1) * SEASONS - 1


def length(sex, group, steps):
    linf, k, t0 = GROWTH[sex]
    return linf * (1 - math.exp(-k * group * (steps / SEASONS - t0)))


def killed_and_landed(fleet, size):
    hooked = 1 / (1 + math.exp(-0.15 * (size - LENGTH50[fleet])))
    if fleet == "net":
        return hooked, hooked
    aboard = hooked * (1 - LOST)
    if size >= 40:
        return hooked, aboard
    return hooked * LOST + aboard * DISCARDS_DIE, 0.0


class Stock:
    """`fish` maps (area, sex, group, age in seasons) to a number."""

    def __init__(self, pulse):
        self.pulse, self.fish = pulse, defaultdict(float)
        for _ in range(90):
            self._year(R0, lambda season: {})
        self.ssb0 = sum(self.ssb())

    def ssb(self):
        by_area = [0.0] * len(AREAS)
        for (area, sex, group, age), number in self.fish.items():
            size = length(sex, group, age)
            if sex == "female" and age > 0:
                by_area[area] += number * 1e-5 * size**3 / (1 + math.exp(-0.2 * (size - 55)))
        return by_area

    def fished(self, f):
        """Survivors, and each (fleet, area)'s catch in fish and weight, at `f[fleet, area]`."""
        alive, catch = {}, defaultdict(lambda: np.zeros(2))
        for (area, sex, group, age), number in self.fish.items():
            size, m = length(sex, group, age + 0.5), M[sex][age // SEASONS] / SEASONS
            here = {fleet: rate / SEASONS for (fleet, a), rate in f.items() if a == area}
            dying = sum(rate * killed_and_landed(fleet, size)[0] for fleet, rate in here.items())
            if self.pulse:
                met, left = number * math.exp(-m / 2), number * math.exp(-m) * (1 - dying)
            else:
                left = number * math.exp(-m - dying)
                met = (number - left) / (m + dying)
            alive[area, sex, group, age] = left
            for fleet, rate in here.items():
                landed = met * rate * killed_and_landed(fleet, size)[1]
                catch[fleet, area] += landed, landed * 1e-5 * size**3
        return alive, catch

    def f_for(self, wanted):
        """The Fs that take `wanted[fleet, area]` fish."""
        keys = list(wanted)

        def gaps(rates):
            catch = self.fished(dict(zip(keys, rates, strict=True)))[1]
            return [catch[key][0] / wanted[key] - 1 for key in keys]

        return dict(zip(keys, optimize.root(gaps, [0.1] * len(keys), tol=1e-13).x, strict=True))

    def _year(self, recruits, fishing):
        caught = defaultdict(lambda: np.zeros(2))
        for season in range(SEASONS):
            for area in range(len(AREAS)):
                for sex, sexed in (("female", 1 - MALES), ("male", MALES)):
                    for group, share in GROUPS.items():
                        born = recruits * PULSES[season] * NURSERY[season][area]
                        self.fish[area, sex, group, 0] = born * sexed * share
            alive, catch = self.fished(fishing(season))
            for key, values in catch.items():
                caught[key] += values
            self.fish = defaultdict(float)
            for (area, sex, group, age), number in alive.items():
                row = list(MATRICES[season][area])
                if AREAS[area] == "shelf":
                    relative = min(length(sex, group, age + 0.5) / LONGEST, 1)
                    row[area] *= STAY_BY_SEASON[season]
                    row[area] *= (1 + STAY_BY_LENGTH * relative) / (1 + STAY_BY_LENGTH)
                for to, weight in enumerate(row):
                    self.fish[to, sex, group, min(age + 1, LAST)] += number * weight / sum(row)
        return caught

    def year(self, fishing):
        """SSB by area at its start, and the catches; `fishing(season)` gives the Fs."""
        ssb = self.ssb()
        d = sum(ssb) / self.ssb0
        recruits = R0 * 4 * STEEPNESS * d / (1 - STEEPNESS + (5 * STEEPNESS - 1) * d)
        return ssb, self._year(recruits, fishing)
