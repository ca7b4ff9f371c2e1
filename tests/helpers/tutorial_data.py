"""The SYNTHETIC stock of the tutorial, in plain NumPy. Run this file to write its data again."""

from pathlib import Path

import numpy as np

YEARS, AGES = np.arange(1991, 2026), np.arange(1, 13)
M, R0, STEEPNESS, SIGMA_R = 0.25, 10_000_000, 0.7, 0.4
SURVEY_SIGMA, FISH_AGED = 0.15, 150
WEIGHT = 1e-8 * (80 * (1 - np.exp(-0.25 * (AGES + 0.5)))) ** 3  # tonnes
F = np.interp(YEARS, [1991, 2003, 2009, 2017, 2025], [0.03, 0.4, 0.4, 0.18, 0.2])


def _logistic(age50, slope):
    return 1 / (1 + np.exp(-slope * (AGES - age50)))


SPAWNING_WEIGHT, SELECTIVITY = WEIGHT * _logistic(4, 2), _logistic(3, 2)


def simulate():
    """Return the text of each file by its name, the true SSB by year, and the true SSB0."""
    random = np.random.default_rng(1)
    numbers = R0 * np.exp(-M * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-M)
    ssb0, ssb = numbers @ SPAWNING_WEIGHT, []
    catch, survey = ["year,catch"], ["year,index"]
    ages = ["year," + ",".join(map(str, AGES))]
    for year, f in zip(YEARS, F, strict=True):
        ssb.append(numbers @ SPAWNING_WEIGHT)
        z = M + f * SELECTIVITY
        caught = numbers * f * SELECTIVITY / z * (1 - np.exp(-z))
        catch.append(f"{year},{caught @ WEIGHT:.0f}")
        if year >= 1996:
            error = random.lognormal(-(SURVEY_SIGMA**2) / 2, SURVEY_SIGMA)
            survey.append(f"{year},{1e-3 * (numbers * np.exp(-z / 2)) @ WEIGHT * error:.1f}")
            sample = random.multinomial(FISH_AGED, caught / caught.sum())
            ages.append(f"{year}," + ",".join(map(str, sample)))
        depletion, survivors = ssb[-1] / ssb0, numbers * np.exp(-z)
        recruits = (
            R0 * 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
        )
        numbers = np.r_[recruits * random.lognormal(-(SIGMA_R**2) / 2, SIGMA_R), survivors[:-1]]
        numbers[-1] += survivors[-1]
    files = {
        "synthetic-catch.csv": ("Catch in tonnes.", catch),
        "synthetic-survey.csv": ("An index of biomass at mid-year.", survey),
        "synthetic-ages.csv": ("The number of fish of each age in a sample of the catch.", ages),
    }
    texts = {
        name: "\n".join([f"# SYNTHETIC: simulated for the tutorial. {meaning}", *rows, ""])
        for name, (meaning, rows) in files.items()
    }
    return texts, np.array(ssb), ssb0


if __name__ == "__main__":
    for name, text in simulate()[0].items():
        (Path(__file__).parents[2] / "src/harvestgrid/cli/templates" / name).write_text(text)
