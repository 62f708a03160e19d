"""A function in SciPy's conventions, as the extension calls it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import Floats, Indices

#: The step of a central difference that balances its error against rounding.
_STEP = float(np.finfo(float).eps) ** (1 / 3)
_DIFFERENCES = (None, False, "2-point", "3-point")


@dataclass
class UserFunction:
    """Checks what the user's callables return, and counts their calls."""

    fun: Callable[..., Any]
    jac: Any
    hess: Callable[..., Any] | None
    args: tuple[Any, ...]
    shape: tuple[int, ...]
    lower: Floats
    upper: Floats
    values: int = 0
    gradients: int = 0

    def __post_init__(self) -> None:
        if not (callable(self.jac) or self.jac is True or self.jac in _DIFFERENCES):
            raise ValueError(f"jac must be True, None or a function, but is {self.jac!r}")
        if not (self.hess is None or callable(self.hess)):
            raise ValueError(f"hess must be None or a function, but is {self.hess!r}")

    def evaluate(self, x: Floats, batch: Indices | None) -> tuple[float, Floats]:
        # Rounding can leave a point just outside a bound, where the function may not be defined.
        x = np.clip(x, self.lower, self.upper)
        if self.jac is True:
            self.values += 1
            pair = self._call(self.fun, x, batch)
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise ValueError("with jac=True, fun must return its value and its gradient")
            value, slopes = _scalar(pair[0]), pair[1]
        else:
            value = self._value(x, batch)
            is_given = callable(self.jac)
            slopes = self._call(self.jac, x, batch) if is_given else self._differences(x, batch)
        gradient = _real(slopes, "the gradient").ravel()
        if gradient.size != x.size:
            raise ValueError(f"the gradient has {gradient.size} entries, but x has {x.size}")
        # Later, a value that is not finite only makes the solver step back.
        if not self.gradients and not np.isfinite(value):
            raise ValueError(f"fun returned {_name(value)} at the start")
        if not self.gradients and not np.isfinite(gradient).all():
            at = int(np.isfinite(gradient).argmin())
            raise ValueError(f"the gradient has {_name(gradient[at])} at entry {at} at the start")
        self.gradients += 1
        return value, gradient

    def hessian(self, x: Floats, batch: Indices | None) -> Floats:
        """Its negative eigenvalues are mirrored, so that a step on it goes downhill."""
        assert self.hess is not None
        given = self._call(self.hess, np.clip(x, self.lower, self.upper), batch)
        matrix = _real(given.toarray() if sparse.issparse(given) else given, "the Hessian")
        if matrix.size != x.size**2:
            raise ValueError(f"the Hessian has shape {matrix.shape}, but x has {x.size} entries")
        if not np.isfinite(matrix).all():
            raise ValueError("the Hessian has NaN or inf")
        matrix = matrix.reshape(x.size, x.size)
        matrix = (matrix + matrix.T) / 2
        values, vectors = np.linalg.eigh(matrix)
        falling = vectors[:, values < 0] * np.sqrt(-2 * values[values < 0])
        entries: Floats = (matrix + falling @ falling.T).ravel()
        return entries

    def _call(self, function: Callable[..., Any], x: Floats, batch: Indices | None) -> Any:
        leading = () if batch is None else (batch,)
        return function(x.reshape(self.shape).copy(), *leading, *self.args)

    def _value(self, x: Floats, batch: Indices | None) -> float:
        self.values += 1
        return _scalar(self._call(self.fun, x, batch))

    def _differences(self, x: Floats, batch: Indices | None) -> Floats:
        """Central differences, or next to a bound, one-sided ones of the same order."""
        gradient = np.zeros(x.size)
        for at, (below, above) in enumerate(zip(x - self.lower, self.upper - x, strict=True)):
            step = _STEP * max(1.0, abs(x[at]))
            stencil = {-1: -0.5, 1: 0.5}
            if min(below, above) < step:
                step = min(step, max(below, above) / 2) * (1 if above >= below else -1)
                stencil = {0: -1.5, 1: 2.0, 2: -0.5}
            for count, weight in stencil.items() if step else ():
                moved = x.copy()
                moved[at] += count * step
                gradient[at] += weight / step * self._value(moved, batch)
        return gradient


def _real(value: Any, name: str) -> Floats:
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must hold real numbers, but has the type {array.dtype}")
    return np.array(array, dtype=np.float64, order="C")


def _scalar(value: Any) -> float:
    if isinstance(value, tuple):
        raise ValueError("fun returned a tuple; if that holds the gradient, pass jac=True")  # noqa: TRY004
    array = _real(value, "the value of fun")
    if array.size != 1:
        raise ValueError(f"fun must return one number, but returned the shape {array.shape}")
    return float(array.flat[0])


def _name(value: float) -> str:
    return "NaN" if np.isnan(value) else str(value)
