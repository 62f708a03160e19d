"""The solve method: splits a problem, solves it, and hands the answer back."""

from __future__ import annotations

import time
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution

from .._calls import TOLERANCE
from .._program import Affine, Program, Term
from ._solver import SIPM
from ._split import Split

#: The versions of CVXPY whose expression trees the split is known to read: from, and up to.
_VERSIONS = ((1, 6), (2, 0))
#: The objective as the user wrote it must agree this well with that of the split problem.
_AGREEMENT = 1e-4


class _WithRows(SIPM):
    """Reads the losses' arguments off one equality, which it then leaves out."""

    def __init__(self, split: Split) -> None:
        super().__init__()
        self.split = split
        parts = [it for term, bound in split.terms for it in (term.models, bound) if it is not None]
        self.probe = cp.hstack(parts) == 0 if parts else None
        self.first = 0

    def apply(self, problem: Any) -> Any:
        data, inverse = super().apply(problem)
        if self.probe is not None:
            equalities = inverse[self.EQ_CONSTR]
            number = [constraint.id for constraint in equalities].index(self.probe.id)
            self.first = sum(constraint.size for constraint in equalities[:number])
        return data, inverse

    def _add_terms(self, program: Program, rows: Affine) -> Any:
        at = self.first
        for term, bound in self.split.terms:
            models, at = -rows[at : at + term.models.size], at + term.models.size
            place = None if bound is None else int(rows[[at]].columns[0])
            program.terms.append(Term(term.loss, term.table, models, term.weight, place))
            at += bound is not None
        return np.r_[: self.first, at : len(rows)]

    def _retries(self) -> bool:
        return False


def solve(problem: cp.Problem, solver: Any = None, **options: Any) -> Any:
    """``problem.solve(method="sipm")``."""
    if not (solver is None or isinstance(solver, SIPM)):
        raise ValueError(f'method="sipm" brings its own solver, so leave out solver={solver!r}')
    say = print if options.get("verbose") else lambda _: None
    started = time.perf_counter()
    split = _split(problem, options)
    if split is not None and split.notes:
        for note in split.notes:
            say(f"SIPM: kept {note}")
        failure = _solve_split(problem, split, options, started)
        if failure is None:
            return problem.value
        warnings.warn(f"SIPM solves all as cones, which is slower: {failure}", stacklevel=3)
    else:
        say("SIPM: kept no sum over rows, so all is solved as cones")
    return problem.solve(solver=_PLAIN, **options)


# CVXPY keeps what it has compiled for as long as the solver is the same object.
_PLAIN = SIPM()


def _split(problem: cp.Problem, options: dict[str, Any]) -> Split | None:
    version = tuple(int(part) for part in cp.__version__.split(".")[:2])
    if not _VERSIONS[0] <= version < _VERSIONS[1]:
        message = f"SIPM cannot read CVXPY {cp.__version__}'s problems, so it solves all as cones"
        warnings.warn(message, stacklevel=4)
        return None
    leaves = [*problem.variables(), *problem.parameters(), *problem.constants()]
    is_other = any(options.get(name) for name in ("gp", "nlp", "requires_grad"))
    # CVXPY has its own messages for these, or its own ways to solve them.
    if is_other or problem.is_mixed_integer() or any(leaf.is_complex() for leaf in leaves):
        return None
    if any(parameter.value is None for parameter in problem.parameters()) or not problem.is_dcp():
        return None
    return Split(problem)


def _solve_split(
    problem: cp.Problem, split: Split, options: dict[str, Any], started: float
) -> str | None:
    """Returns why it failed, if it did."""
    solver = _WithRows(split)
    probes = [] if solver.probe is None else [solver.probe]
    small = cp.Problem(cp.Minimize(split.objective), probes + split.constraints)
    if not small.is_dcp():
        return "the sign of a sum over rows is needed to show that the problem is convex"
    own = {"tol": TOLERANCE, **options, "ignore_dpp": True, "enforce_dpp": False, "verbose": False}
    try:
        small.solve(solver=solver, **own)
    except cp.SolverError:
        return "the solve on the rows stalled"
    except ValueError as error:
        if "makes the argument of log" not in str(error) and "not fixed" not in str(error):
            raise
        return str(error)

    found, statistics = small.solution, small.solver_stats
    duals = {
        given.id: found.dual_vars[used.id]
        for given, used in zip(problem.constraints, split.constraints, strict=True)
        if used.id in found.dual_vars
    }
    value = split.sign * found.opt_val
    problem.unpack(Solution(found.status, value, found.primal_vars, duals, found.attr))
    if found.status == settings.OPTIMAL:
        allowed = max(_AGREEMENT, 10 * own["tol"]) * max(1.0, abs(value))
        if not abs(problem.value - value) <= allowed:
            return f"the objective is {problem.value}, but was taken for {value}"
    statistics.setup_time = time.perf_counter() - started - statistics.solve_time
    statistics.extra_stats["kept"] = split.notes
    # CVXPY offers a method no public way to set these.
    problem._solver_stats, problem._compilation_time = statistics, statistics.setup_time
    if options.get("verbose"):
        steps, seconds = statistics.num_iters, statistics.solve_time
        print(f"SIPM: {found.status} at {problem.value} after {steps} steps and {seconds:.3g} s")
    return None
