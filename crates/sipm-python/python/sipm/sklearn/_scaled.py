"""Models of the fits that scale their own numbers."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_random_state

from .._arrays import Floats, Indices, Matrix


@dataclass
class Observations:
    """Each one's row of a table, its target and its weight."""

    rows: Indices
    targets: Floats
    weights: Floats | None


def unscaling(units: list[tuple[float, float]]) -> tuple[Matrix, Floats]:
    """The map and the constants that take a model of scaled numbers to one in the data's units."""
    centres, scales = np.array(units).T
    factors = scales[-1] / np.where(scales[:-1] > 0, scales[:-1], 1.0)
    weights = sparse.diags_array(factors, shape=(len(factors), len(scales)))
    intercept = sparse.csr_array([np.r_[-factors * centres[:-1], scales[-1]]])
    return sparse.vstack([weights, intercept], format="csr"), np.r_[0 * factors, centres[-1]]


def seed_of(random_state: Any) -> int:
    if isinstance(random_state, numbers.Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31 - 1))
