"""Appendix A of Fisher (2012) for one replicate, written plainly with dense matrices and SciPy."""

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm, poisson

OPEN = {"effort": 1, "bag_limit": None, "boat_limit": None, "minimum_length": 0}
OPEN |= {"closed_months": 0, "closed_area": 0, "quota": np.inf, "catch": np.inf}


def ogive(x, x50, x95):
    return 1 / (1 + 19 ** (-(x - x50) / (x95 - x50)))


class Plain:
    """Numbers are (sex, age, length), females first."""

    def __init__(self, scenario):
        self.stock, self.fishery = stock, fishery = scenario["stock"], scenario["fishery"]
        curves = [stock["growth"], stock.get("male_growth", stock["growth"])]
        self.width = stock["lengths"]["interval"]
        count = int(np.ceil(1.5 * max(g["linf"] for g in curves) / self.width))
        self.length = length = self.width * (np.arange(count) + 0.5)
        self.tops = np.append(length[:-1] + self.width / 2, np.inf)
        self.m, self.weight = stock["natural_mortality"], stock["weight"]["a"] * length**3
        self.ages = stock["ages"]["last"] - stock["ages"]["first"] + 1
        self.selected = ogive(length, *fishery["selectivity"].values())
        self.mature = np.array([ogive(length, *stock["maturity"].values())] * 2)
        self.growth = [self.growth_matrix(g) for g in curves]
        females = stock["female_share"]
        self.born = [[females], [1 - females]] * np.array([self.recruits(g) for g in curves])
        self.changes = np.zeros((2, count))
        if change := stock.get("sex_change"):
            first = int(change["to"] == "female")
            born, g = [1 - females, females][first], curves[first]
            now, then = (
                born + (change["most"] - born) * ogive(x, change["length50"], change["length95"])
                for x in (length, length + (g["linf"] - length) * (1 - np.exp(-g["k"])))
            )
            self.changes[first] = np.maximum((then - now) / (1 - now), 0)
            self.mature[1 - first] = 1
        self.controls = OPEN | fishery["controls"]

    def recruits(self, g):
        def curve(linf, k, t0):
            return linf * (1 - np.exp(-k * (self.stock["ages"]["first"] - t0)))

        at = np.array([g["linf"], g["k"], g["t0"]])
        slopes = [curve(*(at + 1e-20j * unit)).imag / 1e-20 for unit in np.eye(3)]
        parts = np.multiply(slopes, [g["linf_sd"], g["k_sd"], g["t0_sd"]])
        sd = np.sqrt(parts @ parts + g["length_sd"] ** 2)
        return np.diff(norm.cdf(self.tops, curve(*at), sd), prepend=0)

    def growth_matrix(self, g):
        """(from, to), by quadrature over the lengths within each class."""
        nodes, weights = np.polynomial.legendre.leggauss(40)
        matrix, left = [], np.exp(-g["k"])
        for index, middle in enumerate(self.length):
            start = middle + nodes * self.width / 2
            variance = ((1 - left) * g["linf_sd"]) ** 2 + g["length_sd"] ** 2 * (1 - left**2)
            variance += ((g["linf"] - middle) * left * g["k_sd"]) ** 2
            mean = start + (g["linf"] - start) * (1 - left)
            below = norm.cdf(self.tops[:, None], mean, np.sqrt(variance)) @ weights / 2
            below[:index] = 0
            matrix.append(np.diff(below, prepend=0))
        return np.array(matrix)

    def share_kept(self, per_trip, controls):
        bag, boat = (np.inf if controls[k] is None else controls[k] for k in list(OPEN)[1:3])
        if min(bag, boat) == np.inf:
            return 1.0
        shares = np.array(self.fishery["parties"])
        x, y = np.arange(1, len(shares) + 1), np.arange(300)[:, None]
        mean = per_trip * x * self.fishery["party_efficiency"] ** (x - 1)
        kept = (poisson.pmf(y, mean) * np.minimum(y, np.minimum(bag * x, boat))).sum(axis=0)
        return kept @ shares / (mean @ shares)

    def fish(self, numbers, controls, q, f):
        """At a capture rate `f` in the open area."""
        p, area = self.fishery, 1 - controls["closed_area"]
        legal = np.clip(
            (self.length + self.width / 2 - controls["minimum_length"]) / self.width, 0, 1
        )
        small_dead = p["compliance"] * p["release_mortality"] + 1 - p["compliance"]
        spared = p["bag_compliance"] * (1 - p["high_grading"]) * (1 - p["release_mortality"])
        inside, tau = numbers * area, 1 / p["steps_a_year"]
        found = dict.fromkeys(("catch", "landed_fish", "killed_fish", "open_area_f", "kept"), 0.0)
        for _ in range(p["steps_a_year"]):
            z = self.m + f * self.selected
            mean = inside * self.selected * legal * (1 - np.exp(-z * tau)) / (z * tau)
            share = self.share_kept(q * mean.sum() / area, controls)
            dead = legal * (1 - (1 - share) * spared) + (1 - legal) * small_dead
            landed = legal * (1 - (1 - share) * p["bag_compliance"])
            landed += (1 - legal) * (1 - p["compliance"])
            z = self.m + f * self.selected * dead
            hooked = inside * f * self.selected * (1 - np.exp(-z * tau)) / z
            inside = inside * np.exp(-z * tau)
            found["catch"] += (hooked * landed * self.weight).sum()
            found["landed_fish"] += (hooked * landed).sum()
            found["killed_fish"] += (hooked * dead).sum()
            found["open_area_f"] += f * dead[-1] * tau
            found["kept"] += (hooked * legal * share).sum()
        found["trips"] = f * area / q
        found["f"] = -np.log(1 - area + area * np.exp(-found["open_area_f"]))
        return inside + numbers * (1 - area) * np.exp(-self.m), found

    def year(self, numbers, controls, q, creep=1.0):
        """Next year's numbers without recruits, and what was caught."""
        closed = controls["closed_months"] / 12
        f = self.fishery["f"] * controls["effort"] * creep / (1 - controls["closed_area"])
        f *= 1 - closed * ogive(closed, *self.fishery["closure_effect"].values())

        def excess(f):
            found = self.fish(numbers, controls, q * creep, f)[1]
            return (
                max(found["landed_fish"] / controls["quota"], found["catch"] / controls["catch"])
                - 1
            )

        if min(controls["quota"], controls["catch"]) < np.inf and excess(f) > 0:
            f = brentq(excess, 0, f, xtol=1e-14)
        alive, found = self.fish(numbers, controls, q * creep, f)
        return self.older(alive), found

    def older(self, alive):
        changed = alive * self.changes[:, None]
        grown = np.einsum("sal,slm->sam", alive - changed + changed[::-1], self.growth)
        older = np.zeros_like(alive)
        older[:, 1:] = grown[:, :-1]
        older[:, -1] += grown[:, -1] * self.stock["ages"]["plus_group"]
        return older

    def spawners(self, numbers, sex=0):
        return (numbers[sex] * self.mature[sex] * self.weight).sum()

    def per_recruit(self, f):
        """Spawners and yield, under the minimum length alone."""
        controls = OPEN | {"minimum_length": self.controls["minimum_length"]}
        alive = self.fish(np.ones((1, 1, self.length.size)), controls, 1, f)[0]
        numbers = np.zeros((2, self.ages, self.length.size))
        for _ in range(80):
            numbers = self.older(numbers * alive)
            numbers[:, 0] = self.born
        return self.spawners(numbers), self.fish(numbers, controls, 1, f)[1]["catch"]

    def curve(self):
        """a and b of R = S / (a + b S), and the unfished S."""
        r0, h = (self.stock["recruitment"][key] for key in ("r0", "steepness"))
        ssb0 = r0 * self.per_recruit(0)[0]
        return ssb0 * (1 - h) / (4 * h * r0), (5 * h - 1) / (4 * h * r0), ssb0

    def equilibrium(self, f):
        """Spawning biomass and yield."""
        (a, b, _), (spawners, catch) = self.curve(), self.per_recruit(f)
        recruits = (spawners - a) / (b * spawners)
        return recruits * spawners, recruits * catch

    def run(self, numbers, q, changes, multipliers):
        """From `numbers`, with changes[year] made to the controls. The first year is history."""
        (a, b, _), controls, rows = self.curve(), self.controls, []
        spawners = [self.spawners(numbers)] * (self.stock["ages"]["first"] - 1)
        for year, multiplier in enumerate(multipliers):
            controls = controls | changes.get(year, {})
            spawners.append(self.spawners(numbers))
            numbers, found = self.year(
                numbers, controls, q, (1 + self.fishery["effort_creep"]) ** year
            )
            rows.append(found | {"ssb": spawners[-1]})
            numbers[:, 0] = self.born * multiplier * spawners[year] / (a + b * spawners[year])
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}, numbers
