"""What holds for any valid study."""

import json
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from properties.searching import Chance, note, reject, searched
from properties.studies import SCENARIOS, study_of

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.by_length.population import LengthPopulation
from harvestgrid.operating_model.dynamics.outcome import CatchStratum
from harvestgrid.operating_model.dynamics.population import Population
from harvestgrid.pipeline.planning.design import design_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.reading.writing import as_yaml

ROUNDING = 1 + 1e-9


def grid_of(study):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "random.yaml")
        file.write_text(as_yaml(study), encoding="utf-8")
        return expand(load_study(file))


def random_grid(chance, kind):
    study = study_of(chance, SCENARIOS[kind](chance))
    note(as_yaml(study))
    return grid_of(study)


def total(values):
    return values.reshape(len(values), -1).sum(axis=1)


def assert_counts(**named):
    for name, values in named.items():
        assert np.all(np.isfinite(values) & (values >= 0)), f"{name} is negative or not a number"


def check_ages(before, after, outcome, biology, fishing_target):
    assert_counts(numbers=outcome.numbers, survivors=after, catch=outcome.catch, f=outcome.f)
    if outcome.by_area:
        landed = outcome.by_area.f * outcome.by_area.rate
    else:
        landed = sum(outcome.catch_at_age[CatchStratum((i,))] for i in range(len(outcome.f)))
        assert np.all(landed <= outcome.numbers * ROUNDING), "more of one age caught than there are"
    assert_counts(landed=landed)
    there = total(before) + outcome.recruits
    assert np.all(total(landed) + total(after) <= there * ROUNDING), "more fish than there were"
    if fishing_target.catch is not None:
        assert not np.any(outcome.catch > fishing_target.catch * (1 + 1e-6)), (
            "more than the catch limit"
        )


def check_lengths(before, after, harvest, controls, creep):
    landed, killed = harvest.landed_fish, harvest.killed_fish
    assert_counts(numbers=after, landed=landed, killed=killed, catch=harvest.catch)
    assert np.all(landed <= killed * ROUNDING), "more landed than killed"
    older = total(after[:, :, 1:])
    assert np.all(killed + older <= total(before) * ROUNDING), "more fish than there were"
    assert np.all(landed <= controls["quota"] * (1 + 1e-6)), "more than the quota"
    assert np.all(harvest.catch <= controls["catch"] * (1 + 1e-6)), "more than the catch limit"


@contextmanager
def every_year_checked():
    """Whenever a population steps, also in conditioning. Yields a list with an item a step."""
    steps = []

    def checking(population, check):
        step = population.step

        def checked(self, *arguments):
            before = self.numbers.copy()
            outcome = step(self, *arguments)
            check(before, self.numbers, outcome, *arguments)
            steps.append(self.year)
            return outcome

        return patch.object(population, "step", checked)

    with (
        checking(Population, check_ages),
        checking(LengthPopulation, check_lengths),
    ):
        yield steps


def check_simulation(seed, kind):
    chance = Chance(seed)
    grid = random_grid(chance, kind)
    cell, count = chance.choice(grid.cells), grid.study.spec.replicates

    def simulate(replicates):
        streams = Streams(grid.study.spec.seed, replicates)
        try:
            return cell.kind.simulate(cell.scenario(), streams, ("cpue", "mean_length"))
        except ValueError as error:
            if "no mix of F gives the fleets their catch shares" in str(error):
                reject()  # Only solving for the mix can tell, and the cell fails with this message.
            raise

    with every_year_checked() as steps:
        whole = simulate(range(count))
    assert steps[-1] == cell.years
    assert_counts(**{name: whole[name] for name in ("ssb", "recruits", "catch")})

    cut = chance.of(1, 2, count - 1)
    parts = [simulate(range(cut)), simulate(range(cut, count))]
    for name, values in whole.items():
        np.testing.assert_array_equal(np.concatenate([part[name] for part in parts]), values, name)


@searched(60)
def test_fish_by_age_are_accounted_for_and_batches_change_no_bit(seed):
    check_simulation(seed, "by_age")


@searched(20)
def test_fish_by_length_are_accounted_for_and_batches_change_no_bit(seed):
    check_simulation(seed, "by_length")


@pytest.mark.parametrize("kind", SCENARIOS)
@searched(20)
def test_a_resolved_study_reloads_to_the_same_keys(kind, seed):
    chance = Chance(seed)
    grid = random_grid(chance, kind)
    in_provenance = json.loads(json.dumps(design_of(grid).description["study"]))
    assert design_of(grid_of(in_provenance)).keys == design_of(grid).keys

    cell = chance.choice(grid.cells)
    (alone,) = grid_of({"seed": grid.study.spec.seed, "scenario": json.loads(cell.text)}).cells
    assert alone.key == cell.key
