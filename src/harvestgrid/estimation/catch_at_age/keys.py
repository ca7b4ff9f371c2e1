"""The keys from classes of fish to lengths that depend on an estimated selectivity by length.

With the selected probability u of each node, key(bin | class) = sum(u in the bin) / sum(u).
"""

import numpy as np

from harvestgrid.equations.length_selection import LEAST_SELECTED
from harvestgrid.estimation.catch_at_age.model import Nodes
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import kernel


@kernel
def evaluate_keys(nodes: Nodes, selected: Floats, fixed: Floats) -> tuple[Floats, Floats]:
    """Return all the keys, and sum(u), (rows, classes). `selected` is u, as `nodes.selected`."""
    rows, count, classes = selected.shape
    keys, totals = fixed.copy(), np.empty((rows, classes))
    for row in range(rows):
        key = nodes.key[row]
        for c in range(classes):
            total = LEAST_SELECTED
            for k in range(count):
                total += selected[row, k, c]
            totals[row, c] = total
            for b in range(keys.shape[2]):
                keys[key, c, b] = 0.0
            for k in range(count):
                share, length = selected[row, k, c] / total, nodes.length[row, k, c]
                keys[key, c, nodes.bin[row, k, c]] += share
                if nodes.of_mean[row]:
                    keys[key, c, 1] += share * length
                    keys[key, c, 2] += share * length * length
    return keys, totals


@kernel
def reverse_keys(nodes: Nodes, keys: Floats, totals: Floats, d_keys: Floats) -> Floats:
    """Return the derivatives with respect to u, given those with respect to the keys."""
    d_selected = np.empty(nodes.length.shape)
    for row in range(len(totals)):
        key = nodes.key[row]
        for c in range(totals.shape[1]):
            d_mean = 0.0
            for b in range(keys.shape[2]):
                d_mean += d_keys[key, c, b] * keys[key, c, b]
            for k in range(nodes.length.shape[1]):
                d, length = d_keys[key, c, nodes.bin[row, k, c]], nodes.length[row, k, c]
                if nodes.of_mean[row]:
                    d += (d_keys[key, c, 1] + d_keys[key, c, 2] * length) * length
                d_selected[row, k, c] = (d - d_mean) / totals[row, c]
    return d_selected
