"""Generalised linear and quantile regression."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.metrics import d2_tweedie_score, r2_score

from .._arrays import Floats
from .._calls import TOLERANCE, require_number
from .._program import Loss
from ._base import is_dask
from ._convex import ConvexModel

_POWERS = {"gaussian": 0.0, "normal": 0.0, "poisson": 1.0, "gamma": 2.0}


class GLMRegressor(RegressorMixin, ConvexModel):  # type: ignore[misc]
    """A generalised linear model: half the mean deviance, plus the penalty.

    ``family`` is ``"gaussian"``, or with a log link ``"poisson"``, ``"gamma"`` or ``"tweedie"``,
    whose ``power`` is from 1 to 2. See :mod:`sipm.sklearn` for the other parameters. ``X`` may be a
    Dask array or frame. The fit sets ``coef_``, ``intercept_`` and ``n_iter_``, and on Dask
    ``n_passes_``.

    >>> import pandas as pd
    >>> X = pd.DataFrame({"age": pd.Categorical([20, 30, 40])})
    >>> model = GLMRegressor(family="poisson", monotone={"age": "decreasing"}).fit(X, [6, 2, 4])
    >>> model.predict(X).round(4)
    array([6., 3., 3.])
    """

    def __init__(
        self,
        family: str = "gaussian",
        *,
        power: float = 1.5,
        alpha: float = 0.0,
        l1_ratio: float = 0.0,
        fit_intercept: bool = True,
        bounds: Any = None,
        monotone: Any = None,
        constraints: Any = None,
        tol: float = TOLERANCE,
        max_iter: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.family, self.power, self.fit_intercept = family, power, fit_intercept
        self.alpha, self.l1_ratio = alpha, l1_ratio
        self.bounds, self.monotone, self.constraints = bounds, monotone, constraints
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.family not in ("gaussian", "normal")
        return tags

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> GLMRegressor:
        """``offset`` is added to the linear prediction, as the logarithm of an exposure is."""
        options = self._options()
        if self.family == "tweedie":
            require_number(self.power, "power", 1, 2)
        elif not isinstance(self.family, str) or self.family not in _POWERS:
            names = "gaussian, poisson, gamma or tweedie"
            raise ValueError(f"family must be {names}, but is {self.family!r}")
        self._power = _POWERS.get(self.family, self.power)
        loss = Loss("tweedie", self._power) if self._power else Loss("squared")
        if is_dask(X):
            from ._dask import Partitions

            rows = Partitions(self, X, (y, sample_weight, offset), has_classes=False)
            (model,), self.n_passes_ = self._fit(rows, loss, options), rows.passes
        else:
            (model,) = self._fit(self._table(X, y, sample_weight, offset), loss, options)
        self.coef_, self.intercept_ = model[:-1], float(model[-1])
        return self

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Any:
        """The expected target, as a Dask array for Dask input."""
        if is_dask(X):
            return self._lazily(self.predict, X, offset, lambda: np.empty(0))
        scores = self._scores(X, offset)
        return np.exp(scores) if self._power else scores

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> float:
        """The share of the deviance that is explained, which for the gaussian family is R²."""
        found = np.asarray(self.predict(X, offset))
        weights = None if sample_weight is None else np.asarray(sample_weight)
        if not self._power:
            return float(r2_score(np.asarray(y), found, sample_weight=weights))
        return float(
            d2_tweedie_score(np.asarray(y), found, sample_weight=weights, power=self._power)
        )


class QuantileRegressor(RegressorMixin, ConvexModel):  # type: ignore[misc]
    """A linear model of a quantile: the mean pinball loss, plus the penalty.

    That is ℓ₁ by default, as in scikit-learn. See :mod:`sipm.sklearn` for the other parameters.

    >>> X = np.arange(5.0)[:, None]
    >>> QuantileRegressor(bounds=(0, 3)).fit(X, [0, 2, 4, 6, 99]).coef_.round(6)
    array([2.])
    """

    def __init__(
        self,
        quantile: float = 0.5,
        *,
        alpha: float = 0.0,
        l1_ratio: float = 1.0,
        fit_intercept: bool = True,
        bounds: Any = None,
        monotone: Any = None,
        constraints: Any = None,
        tol: float = TOLERANCE,
        max_iter: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.quantile, self.fit_intercept = quantile, fit_intercept
        self.alpha, self.l1_ratio = alpha, l1_ratio
        self.bounds, self.monotone, self.constraints = bounds, monotone, constraints
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> QuantileRegressor:
        """``offset`` is added to the prediction."""
        options = self._options()
        if not (isinstance(self.quantile, numbers.Real) and 0 < self.quantile < 1):
            raise ValueError(f"quantile must be strictly between 0 and 1, but is {self.quantile!r}")
        table = self._table(X, y, sample_weight, offset)
        (model,) = self._fit(table, Loss("quantile", self.quantile), options)
        self.coef_, self.intercept_ = model[:-1], float(model[-1])
        return self

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Floats:
        """The quantile of the target."""
        return self._scores(X, offset)
