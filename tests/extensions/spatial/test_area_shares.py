import numpy as np
import pandas as pd
import pytest

from harvestgrid.extensions.spatial.analyses import AreaShares, equilibrium_numbers

HABITAT = [0.6, 0.3, 0.1]


def tables(**keys):
    settings = {"kind": "area_shares", "habitat": HABITAT, "natural_mortality": 0.1} | keys
    return {k: pd.DataFrame(v) for k, v in AreaShares(**settings).run([]).tables.items()}


@pytest.mark.parametrize("residency", [0, 0.5, 0.9, 1])
def test_the_equilibrium_is_where_the_steps_lead(residency):
    habitat, mortality, numbers = np.array(HABITAT), np.array([0.7, 0.1, 0.25]), np.zeros(3)
    for _ in range(400):
        alive = numbers * np.exp(-mortality)
        numbers = residency * alive + (1 - residency) * habitat * alive.sum() + habitat
    np.testing.assert_allclose(equilibrium_numbers(habitat, mortality, residency), numbers)


def test_an_even_f_leaves_the_habitat_shares():
    shares = tables(fishing={"none": [0, 0, 0], "even": [0.6, 0.6, 0.6]})["shares"].share
    np.testing.assert_allclose(shares, HABITAT * 22)


def test_the_printed_example():
    """Basson & Dowling (2008), section 13.2.2. Natural mortality was chosen to fit the shares."""
    fishing = {"high": [0.2, 0, 0], "low": [0.157, 0, 0], "spread": [0.12, 0.06, 0.02]}
    found = tables(fishing=fishing, residency=[0.9])
    printed = [0.455, 0.409, 0.136, 0.478, 0.392, 0.131]
    np.testing.assert_allclose(found["shares"].share[:6], printed, atol=0.001)
    np.testing.assert_allclose(
        found["first_catch"].f_in_area_1_alone, [0.2, 0.157, 0.157], atol=5e-4
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"habitat": [0.6, 0.3], "fishing": {"a": [0, 0]}}, "sum to 0.9"),
        ({"fishing": {"a": [0.2]}}, "each of 3 areas, not 1"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(ValueError, match=message):
        tables(**keys)
