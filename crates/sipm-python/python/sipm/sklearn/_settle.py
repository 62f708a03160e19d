"""Last touches to constrained models. None changes a prediction on the rows by more than rounding."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .. import _core
from .._arrays import Floats, Table
from .._calls import Options
from .._program import Affine, Membership, Program
from ._rules import impose_on_each

#: So many rows usually show that no feature is constant.
_SAMPLE = 8192


def snap_to_bounds(coefficients: Floats, rules: list[Membership]) -> None:
    """Moves coefficients that rounding has left just outside a bound onto it."""
    for kind, entries, _ in rules:
        if kind in ("zero", "nonnegative"):
            for row in np.flatnonzero(np.diff(entries.matrix.indptr) == 1):
                at = entries.matrix.indptr[row]
                own, slope = coefficients[:, entries.matrix.indices[at]], entries.matrix.data[at]
                edge = 0.0 - entries.constants[row] / slope
                own[(slope * (own - edge) < 0) | (kind == "zero")] = edge


def moments_if_needed(table: Table) -> list[Floats]:
    """Those of a sample of the rows, unless some feature is constant there."""
    for rows in table.thinned(_SAMPLE):
        moments = _core.moments(rows)
        if moments[1].all():
            break
    return moments


def shrink_constants(
    models: Floats, rules: list[Membership], moments: list[Floats], has_intercept: bool
) -> None:
    """A solve leaves the weight of a constant feature, such as a level without rows, anywhere that the
    rules allow. This moves it as near to 0 as they do."""
    means, deviations = moments
    idle = np.flatnonzero((deviations == 0) & (has_intercept | (means == 0)))
    if not len(idle):
        return
    others, program = models[:, :-1].copy(), Program(len(models) * len(idle))
    others[:, idle] = 0
    placing = sparse.eye_array(len(means), format="csc")[:, idle]
    placing = sparse.kron(sparse.eye_array(len(models)), placing)
    impose_on_each(program, rules, Affine(placing, others.ravel()))
    program.squares.append((1.0, Affine.identity(program.size)))
    outcome = program.solve(Options())
    if outcome["status"] == "converged" and outcome["x"] is not None:
        least = outcome["x"].reshape(len(models), -1)
        models[:, -1] += (models[:, idle] - least) @ means[idle]
        models[:, idle] = least
