"""``minimize``: any smooth function under bounds, linear constraints and cones."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, OptimizeResult
from scipy.sparse.csgraph import connected_components

from . import _core
from ._arrays import Floats, Indices, floats
from ._calls import TOLERANCE, Call, Options, require_count
from ._constraints import PSD, Constraint, by_position, impose, listed, scipy_bounds
from ._function import UserFunction
from ._program import Affine, Function, Program

_ENDINGS = {
    "converged": (0, "the tolerance was met"),
    "budget": (1, "the steps, the epochs or the time ran out"),
    "infeasible": (2, "no point meets the constraints"),
    "unbounded": (3, "the objective falls without limit"),
    "stalled": (4, "no step gains, though the tolerance is not met; check the gradient"),
    "diverged": (5, "a value or a gradient was not finite"),
    "no_interior": (6, "every feasible point is on the boundary of a cone"),
    "interrupted": (99, "the callback raised StopIteration"),
}
_OPTIONS = {"maxiter": "max_iter"} | {
    name: name for name in ("epochs", "time_limit", "seed", "batch_size")
}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
    jac: bool | str | Callable[..., Any] | None = None,
    hess: Callable[..., Any] | None = None,
    *,
    bounds: Bounds | Sequence[tuple[float | None, float | None]] | None = None,
    constraints: Constraint | Sequence[Constraint] = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    samples: int | None = None,
) -> OptimizeResult:
    """Minimises a smooth function, convex or not, under conic constraints.

    Parameters
    ----------
    fun
        ``fun(x, *args)``. With ``samples`` it is ``fun(x, batch, *args)``, the mean over the
        samples whose numbers are in the array ``batch``; ``jac`` and ``hess`` then get it too.
    x0
        The start, of any shape, which ``fun`` and the result keep. It need not be feasible.
        Bounds and constraints see it flattened, row by row.
    method
        ``"auto"``, which needs no tuning, or one of the paper's: ``"me1"``, ``"me+"``, ``"pm"``,
        ``"em"``, ``"rm"`` or ``"fg"``. Those usually end when their epochs run out.
    jac
        ``True`` if ``fun`` returns its gradient too, a function, or ``None`` for differences.
    hess
        Returns the Hessian. With it, points on the boundary are evaluated too.
    bounds
        ``scipy.optimize.Bounds``, or a pair for each entry.
    constraints
        ``scipy.optimize.LinearConstraint``, and sipm's ``Linear``, ``Norm``, ``SecondOrder``,
        ``PSD``, ``Exponential`` and ``Power``.
    tol
        The error allowed in the objective: relative for ``"auto"``, and 1e-7 by default.
    callback
        ``callback(x)`` or ``callback(intermediate_result)``, for each point that lowers the value
        or has a new batch. It ends the solve by raising ``StopIteration``.
    options
        ``maxiter``, ``epochs``, ``time_limit`` in seconds, ``seed``, ``batch_size`` and ``disp``.
    samples
        The number of samples that the objective is the mean of.

    Returns
    -------
    OptimizeResult
        With ``x``, ``fun``, ``jac``, ``success``, ``status``, ``message``, ``nit``, ``nfev``,
        ``njev`` and ``epochs``. ``x`` is ``None`` if there is no point to give. For a function
        that is not convex, success means a stationary point. ``status`` is 0 for converged, 1 for
        a limit, 2 for infeasible, 3 for unbounded, 4 for stalled, 5 for diverged, 6 for no
        interior, and 99 for a callback's ``StopIteration``.

    Examples
    --------
    >>> from scipy.optimize import Bounds, LinearConstraint
    >>> centre = np.array([0.9, 0.5, -1.0])
    >>> found = minimize(lambda x: ((x - centre) ** 2).sum(), np.zeros(3), bounds=Bounds(0, np.inf),
    ...                  constraints=[LinearConstraint(np.ones(3), 1, 1)])
    >>> found.x.round(4)
    array([0.7, 0.3, 0. ])
    """
    start = np.atleast_1d(floats(x0, "x0"))
    if not start.size:
        raise ValueError("x0 is empty")
    if samples is not None:
        require_count(samples, "samples", 1)
    given = dict(options or {})
    displays = given.pop("disp", False)
    if unknown := sorted(map(str, given.keys() - _OPTIONS.keys())):
        raise ValueError(f"there is no option {unknown[0]!r}; use {', '.join(_OPTIONS)} or disp")
    settings = Options(
        "auto" if method is None else method,
        TOLERANCE if tol is None else tol,
        **{_OPTIONS[name]: value for name, value in given.items()},
    )
    lower, upper = scipy_bounds(bounds, start.size)
    args = args if isinstance(args, tuple) else (args,)
    user = UserFunction(fun, jac, hess, args, start.shape, lower, upper)

    cones = listed(constraints)
    x = _variables(start.size, cones)
    program, call = Program(x.matrix.shape[1]), Call()
    program.require_between(x, lower, upper)
    impose(program, cones, by_position(x))
    program.start = (x.matrix.T @ start.ravel() / x.matrix.sum(axis=0)).tolist()
    evaluate = user.evaluate if callback is None else _reporting(user, callback, call.switch)
    program.function = Function(x, evaluate, None if hess is None else user.hessian, samples)
    outcome = program.solve(settings, call)

    code, cause = _ENDINGS[outcome["status"]]
    result = OptimizeResult(x=None, fun=None, jac=None, success=code == 0, status=code)
    if outcome["x"] is not None:
        point = np.clip(x.at(outcome["x"]), lower, upper)
        value, gradient = user.evaluate(point, None if samples is None else np.arange(samples))
        result.update(x=point.reshape(start.shape), fun=value, jac=gradient.reshape(start.shape))
    result.update(message=f"{outcome['status']}: {cause}", nit=outcome["iterations"])
    result.update(nfev=user.values, njev=user.gradients, epochs=outcome["epochs"])
    if displays:
        print(f"{result.message}; objective {result.fun} after {result.nfev} evaluations")
    return result


def _variables(size: int, constraints: list[Constraint]) -> Affine:
    """``x``, with one variable for the mirrored entries of a matrix, which saves their equality."""
    entries, pairs = by_position(Affine.identity(size)), sparse.csr_array((size, size))
    for cone in constraints:
        if isinstance(cone, PSD) and cone.A is None:
            v = cone._vector(entries)
            mirrored = v[cone._mirror(v)]
            if np.array_equal(v.constants, mirrored.constants):
                pairs = pairs + v.matrix.T @ mirrored.matrix
    count, groups = connected_components(pairs, directed=False)
    return Affine.identity(count)[groups]


def _reporting(
    user: UserFunction, callback: Callable[..., Any], switch: _core.Switch
) -> Callable[[Floats, Indices | None], tuple[float, Floats]]:
    """Shows the callback each point that has a new batch, or the least value on its batch."""
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # Some built-in functions have no signature.
        wants_result = False
    least, former = None, None

    def evaluate(x: Floats, batch: Indices | None) -> tuple[float, Floats]:
        nonlocal least, former
        value, gradient = user.evaluate(x, batch)
        is_new = batch is not None and (former is None or not np.array_equal(batch, former))
        if least is None or is_new or value < least:
            is_start, least, former = least is None, value, batch
            point = np.clip(x, user.lower, user.upper).reshape(user.shape)
            try:
                if wants_result and not is_start:
                    callback(intermediate_result=OptimizeResult(x=point, fun=value))
                elif not is_start:
                    callback(point)
            except StopIteration:
                switch.stop()
        return value, gradient

    return evaluate
