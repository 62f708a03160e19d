"""A CVXPY problem, solved by us or by Clarabel. The whole of `solve` is timed."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

import ladder
from protocol import Array
from specialists.problem import US, SetUp, unknown


def through_cvxpy(tool: str, model: Callable[[], tuple[Any, Any]], name: str = "") -> SetUp:
    """`model` gives a problem and its variable. Each attempt has its own, so none is cached."""
    problem: Any = None
    variable: Any = None

    def before() -> None:
        nonlocal problem, variable
        problem, variable = model()

    def fit(tolerance: float) -> Array:
        try:
            if tool == US:
                problem.solve(method="sipm")
            else:
                problem.solve(solver=cp.CLARABEL, **ladder.clarabel_options(tolerance))
        except cp.SolverError as error:
            raise ladder.Failed from error
        if variable.value is None:
            raise ladder.Failed
        return np.asarray(variable.value)

    if tool == US:
        import sipm.cvxpy  # noqa: F401

        return SetUp(name, fit, ladder.DEFAULTS, before)
    if tool != "CVXPY with Clarabel":
        raise unknown(tool)
    return SetUp(name, fit, before=before)


def tightly(problem: Any) -> None:
    """Solves for a reference."""
    problem.solve(solver=cp.CLARABEL, **ladder.clarabel_options(1e-10))
