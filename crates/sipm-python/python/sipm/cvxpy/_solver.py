"""The conic solver."""

from __future__ import annotations

import dataclasses
import time
import warnings
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from .._arrays import floats
from .._calls import Options
from .._program import Affine, Program
from . import _conic, _copies

_STATUSES = {
    "converged": settings.OPTIMAL,
    "inaccurate": settings.OPTIMAL_INACCURATE,
    "budget": settings.USER_LIMIT,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}
_OPTIONS = ("tol", "max_iter", "time_limit")
#: CVXPY's other solvers are exact to about this, and its users' code expects as much.
_TOLERANCE = 1e-8
#: A solve that stalls is `optimal_inaccurate` if it can meet this instead.
_LOOSE_TOLERANCE = 1e-5


class SIPM(CLARABEL):  # type: ignore[misc]
    """The primal–dual method as a conic solver: ``problem.solve(solver=SIPM())``.

    It takes Clarabel's layout of the data, and nothing else from it.

    >>> import cvxpy as cp
    >>> x = cp.Variable(4)
    >>> problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1])
    >>> round(float(problem.solve(solver=SIPM())), 5)
    1.38629
    """

    def name(self) -> str:
        return "SIPM"

    def import_solver(self) -> None:
        pass

    def cite(self, data: Any) -> str:
        return (
            "@article{he2024stochastic, author={He and Deng}, journal={arXiv:2412.12987}, title="
            "{Stochastic interior-point methods for smooth conic optimization with applications}}"
        )

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> dict[str, Any]:
        started, options = time.perf_counter(), _options(solver_opts)
        cost = floats(data[settings.C], "the objective")
        program = Program(len(cost), Affine([cost]))
        if settings.P in data and data[settings.P].count_nonzero():
            program.quadratic = Affine(sparse.tril(data[settings.P]))
        rows = Affine(-data[settings.A], floats(data[settings.B], "b", allows_infinity=True))
        cones = _conic.Cones(data[self.DIMS], data[self.DIMS].zero)

        kept = self._add_terms(program, rows)
        # An infinite right side is no constraint.
        is_vacuous = rows.constants == np.inf
        is_vacuous[: cones.zero] = is_vacuous[cones.zero + cones.dims.nonneg :] = False
        if is_vacuous.any():
            rows = Affine(rows.scaled(1.0 * ~is_vacuous).matrix, rows.constants)
            rows.constants[is_vacuous] = 1.0
        floats(rows.constants, "the constraints' constant part")
        cones.zero -= len(rows) - len(kept)

        outcome = _copies.solve(program, rows[kept], cones, options)
        if outcome["status"] == "stalled" and options.tol < _LOOSE_TOLERANCE and self._retries():
            loose = dataclasses.replace(options, tol=_LOOSE_TOLERANCE)
            second = _copies.solve(program, rows[kept], cones, loose)
            if second["status"] == "converged":
                outcome = second
                outcome["status"] = "inaccurate"
        found = {**outcome, "seconds": time.perf_counter() - started}
        if outcome["multipliers"] is not None:
            multipliers = np.zeros(len(rows))
            multipliers[kept] = outcome["multipliers"]
            found["multipliers"] = multipliers
        if outcome["is_unattained"]:
            message = "the objective has no least point, so the size of the values means nothing"
            warnings.warn(message, stacklevel=2)
        if verbose:
            steps, seconds = outcome["iterations"], found["seconds"]
            print(f"SIPM: {outcome['status']} after {steps} steps and {seconds:.3g} s")
        return found

    def _add_terms(self, program: Program, rows: Affine) -> Any:
        """Adds what is not conic, and returns the numbers of the rows that are constraints."""
        return np.arange(len(rows))

    def _retries(self) -> bool:
        return True

    def invert(self, solution: dict[str, Any], inverse_data: Any) -> Solution:
        status = _STATUSES.get(solution["status"], settings.SOLVER_ERROR)
        statistics = {
            settings.SOLVE_TIME: solution["seconds"],
            settings.NUM_ITERS: solution["iterations"],
            settings.EXTRA_STATS: {name: solution[name] for name in ("status", "epochs")},
        }
        duals = {}
        if solution["multipliers"] is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            zero, rows = inverse_data[self.DIMS].zero, solution["multipliers"]
            count = len(inverse_data[self.EQ_CONSTR])
            duals = get_dual_values(rows[:zero], extract_dual_value, constraints[:count])
            duals |= get_dual_values(rows[zero:], self._dual_reader(), constraints[count:])
        if solution["x"] is None:
            is_proven = status in settings.INF_OR_UNB
            failure = failure_solution(status if is_proven else settings.SOLVER_ERROR, statistics)
            failure.dual_vars = duals
            return failure
        value = solution["objective"] + inverse_data[settings.OFFSET]
        return Solution(
            status, value, {inverse_data[self.VAR_ID]: solution["x"]}, duals, statistics
        )

    def _dual_reader(self) -> Any:
        # Before CVXPY 1.9, each solver unpacked its own triangles.
        return getattr(self, "extract_dual_value", extract_dual_value)


def _options(given: dict[str, Any]) -> Options:
    if unknown := sorted(given.keys() - {*_OPTIONS, "use_quad_obj"}):
        raise ValueError(f"SIPM has no option {unknown[0]!r}; it has {', '.join(_OPTIONS)}")
    own = {name: given[name] for name in _OPTIONS if name in given}
    return Options(**{"tol": _TOLERANCE, **own})
