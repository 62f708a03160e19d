"""Robust regression."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from .. import _core
from .._arrays import Floats, Table
from .._calls import TOLERANCE, Call, Options
from .._program import Affine, Loss, Membership, Program, Term
from ._base import LinearModel, with_intercept
from ._rules import impose_on_each
from ._scaled import Observations, seed_of, unscaling

LOSSES = ("bisquare", "geman-mcclure", "huber")
#: Beyond this many widths from the start, a row is where the bounded losses are flat.
_FLAT = 30
#: A scale below this share of the target's spread is an exact fit, which least squares has found.
_EXACT = 1e-6


class RobustRegressor(RegressorMixin, LinearModel):  # type: ignore[misc]
    """A linear model that outliers in the target and the features leave alone: an MM estimator.

    ``loss`` is ``"bisquare"``, ``"geman-mcclure"`` or ``"huber"``, and is half the squared residual
    near 0. ``alpha="auto"`` chooses a ridge from the data, which is 0 unless rows are few. See
    :mod:`sipm.sklearn` for the other parameters. Beside ``coef_`` and ``intercept_``, the fit sets
    ``scale_``, the deviation of the noise, and the mask ``outliers_``.

    Under constraints or a penalty, it restarts from least squares on the free fit's inliers, and
    widens its scale by the extra error.

    >>> X = np.arange(20.0)[:, None]
    >>> model = RobustRegressor().fit(X, np.r_[2 * X[:17, 0], 0, 0, 0])
    >>> model.coef_.round(6), np.flatnonzero(model.outliers_)
    (array([2.]), array([17, 18, 19]))
    """

    def __init__(
        self,
        loss: str = "bisquare",
        *,
        alpha: float | str = "auto",
        l1_ratio: float = 0.0,
        fit_intercept: bool = True,
        bounds: Any = None,
        monotone: Any = None,
        constraints: Any = None,
        tol: float = TOLERANCE,
        max_iter: int | None = None,
        time_limit: float | None = None,
        random_state: Any = 0,
    ) -> None:
        self.loss, self.fit_intercept, self.random_state = loss, fit_intercept, random_state
        self.alpha, self.l1_ratio = alpha, l1_ratio
        self.bounds, self.monotone, self.constraints = bounds, monotone, constraints
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit

    @property
    def _alpha(self) -> float:
        return 0.0 if self.alpha == "auto" else super()._alpha

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> RobustRegressor:
        """``offset`` is added to the prediction. Whole weights count repeats of their rows."""
        options = self._options(seed_of(self.random_state))
        if self.loss not in LOSSES:
            raise ValueError(f"loss must be one of {', '.join(LOSSES)}, but is {self.loss!r}")
        table = self._table(X, y, sample_weight, offset)
        assert table.targets is not None
        targets = table.targets if table.offsets is None else table.targets - table.offsets
        design, weights, rules = table.matrix, table.weights, self._rules(table.matrix)
        data = (
            Table(design, weights=weights),
            Observations(np.arange(len(targets), dtype=np.uintp), targets, weights),
        )
        ridge = 0.0 if self.alpha == 0 else None
        fit = Call().run(lambda it: _core.fit_robust(data, Loss(self.loss), ridge, options, it))

        matrix, constants = unscaling(fit["units"])
        model, self.scale_ = matrix @ fit["models"] + constants, fit["scale"] * fit["units"][-1][1]
        if rules or self._alpha > 0 or not self.fit_intercept:
            model = self._constrain(Table(design, targets, weights), model, fit, rules, options)
        else:
            self._note_ending(fit["status"], fit["epochs"])
        self.coef_, self.intercept_ = model[:-1], float(model[-1])
        self.outliers_ = abs(_residuals(design, targets, model)) > _core.OUTLYING * self.scale_
        return self

    def _constrain(
        self, table: Table, free: Floats, fit: _core.Fit, rules: list[Membership], options: Options
    ) -> Floats:
        """Constraints may keep every row far from the model, where a robust loss is flat. So least
        squares on the free fit's inliers gives the start, and its extra error widens the loss."""
        design, targets = table.matrix, table.targets
        assert targets is not None
        weights = np.ones(len(targets)) if table.weights is None else table.weights
        ridge = None
        if self.alpha == "auto" and fit["ridge"] > 0:
            ridge = fit["ridge"] / (2 * fit["total"]), _core.moments(table)[1]

        def solve(term: Term, model: Affine, factor: float, *, is_local: bool) -> Floats:
            program = Program(model.matrix.shape[1], terms=[term])
            program.start = [0.0] * program.size if is_local else None
            impose_on_each(program, rules, model[:-1])
            self._penalise(program, model[:-1], factor)
            if ridge is not None:
                program.squares.append((factor * ridge[0], model[:-1].scaled(ridge[1])))
            return model.at(self._solve(program, options))

        model = with_intercept(len(free) - 1, self.fit_intercept)
        before = _residuals(design, targets, free)
        inliers = weights * (abs(before) <= _core.OUTLYING * self.scale_)
        squares = Term(Loss("squared"), Table(design, targets, inliers), model, 0.5)
        start = solve(squares, model, 1.0, is_local=False)
        after = _residuals(design, targets, start)
        extra = max(0.0, np.average(after**2 - before**2, weights=inliers))
        self.scale_ = float(np.sqrt(self.scale_**2 + extra))

        # The variables are the change from the start, in widths of the loss, however small those are.
        width = self.scale_ * fit["width"] / fit["scale"]
        if self.scale_ < _EXACT * fit["units"][-1][1]:
            found = start
        else:
            counted = weights if self.loss == "huber" else weights * (abs(after) < _FLAT * width)
            term = Term(Loss(self.loss), Table(design, after / width, counted), model)
            term.weight = counted.sum() / weights.sum() / 2
            found = solve(term, model.scaled(width) + start, width**-2, is_local=True)
        self._settle(found[None], rules, table)
        return found

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Floats:
        """The target of a row that is no outlier."""
        return self._scores(X, offset)


def _residuals(design: Any, targets: Floats, model: Floats) -> Floats:
    residuals: Floats = targets - design @ model[:-1] - model[-1]
    return residuals
