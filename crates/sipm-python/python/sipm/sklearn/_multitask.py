"""Linear models of related tasks."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import RegressorMixin
from sklearn.utils import check_array, check_consistent_length

from .. import _core
from .._arrays import Floats, Table, floats
from .._calls import TOLERANCE, Call, Options
from .._program import Affine, Loss, Membership, Program
from ._base import LinearModel, checked_weights, side
from ._frames import Levels, column_of, is_frame, levels_of
from ._robust import LOSSES
from ._rules import impose_on_each
from ._scaled import Observations, seed_of, unscaling

#: Over the noise's, a deviation among tasks below this stands for 0, and would only spoil the scaling.
_NO_DEVIATION = 1e-6


class MultiTaskRegressor(RegressorMixin, LinearModel):  # type: ignore[misc]
    """A linear model for each task, shrunk toward a common one as far as the data call for.

    It is a linear mixed model. ``task`` is the name or the position of the column of ``X`` that says
    which task a row belongs to. Without it, each column of ``y`` is a task. All tasks share one
    variance of the noise. ``loss`` is that of :class:`RobustRegressor`, or ``"squared"``.

    Bounds and constraints hold for every task and for the common model, and the penalty is the mean
    of the tasks'. See :mod:`sipm.sklearn` for them. The fit sets ``tasks_``, with a row of ``coef_``
    and an ``intercept_`` for each, ``common_coef_`` and ``common_intercept_``, which serve tasks that
    it has not seen, and ``scale_``, the deviation of the noise. A constrained fit keeps the free
    fit's covariance and outliers.

    >>> rng = np.random.default_rng(0)
    >>> x, shop = rng.normal(size=300), rng.integers(3, size=300)
    >>> y = (shop - 1) * x + 0.01 * rng.normal(size=300)
    >>> MultiTaskRegressor(task=1, bounds=(-0.5, 2)).fit(np.c_[x, shop], y).coef_.round(1).T + 0
    array([[-0.5,  0. ,  1. ]])
    """

    def __init__(
        self,
        task: str | int | None = None,
        *,
        loss: str = "bisquare",
        alpha: float = 0.0,
        l1_ratio: float = 0.0,
        bounds: Any = None,
        monotone: Any = None,
        constraints: Any = None,
        tol: float = TOLERANCE,
        max_iter: int | None = None,
        time_limit: float | None = None,
        random_state: Any = 0,
    ) -> None:
        self.task, self.loss, self.random_state = task, loss, random_state
        self.alpha, self.l1_ratio = alpha, l1_ratio
        self.bounds, self.monotone, self.constraints = bounds, monotone, constraints
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = self.task is None
        tags.target_tags.single_output = self.task is not None
        return tags

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> MultiTaskRegressor:
        """``offset`` is added to the prediction. Whole weights count repeats of their rows."""
        options = self._options(seed_of(self.random_state))
        if self.loss not in (*LOSSES, "squared"):
            raise ValueError(f"loss must be {', '.join(LOSSES)} or squared, but is {self.loss!r}")
        design = self._plan(X, None if self.task is None else self._task_column)
        rules, count = self._rules(design), design.shape[0]
        weights, offsets = checked_weights(sample_weight, count), side(offset, "offset", count)
        rows = np.arange(count) if weights is None else np.flatnonzero(weights)
        if self.task is None:
            outputs = self._outputs(design, y)
            self.tasks_, counts = np.arange(outputs.shape[1]), np.full(outputs.shape[1], len(rows))
            targets, rows = outputs[rows].T.ravel(), np.tile(rows, outputs.shape[1])
        else:
            levels = self._tasks_of(X)
            rows = rows[np.argsort(levels.codes[rows], kind="stable")]
            seen, counts = np.unique(levels.codes[rows], return_counts=True)
            self.tasks_ = np.array(levels.values, dtype=object)[seen]
            targets = floats(self._labels(design, y), "y")[rows]
        if len(rows) < 2:
            raise ValueError("one sample is too few to tell the tasks from the noise")
        targets = targets if offsets is None else targets - offsets[rows]
        table, weights = Table(design, weights=weights), None if weights is None else weights[rows]
        data = table, Observations(rows.astype(np.uintp), targets, weights)
        ends = np.cumsum(counts, dtype=np.uintp)
        fit = Call().run(lambda it: _core.fit_mixed(data, Loss(self.loss), ends, options, it))
        self._note_ending(fit["status"], fit["epochs"])

        if rules or self.alpha > 0:
            models = self._constrain(fit, rules, options)
            self._settle(models, rules, table)
        else:
            matrix, constants = unscaling(fit["units"])
            models = fit["models"].reshape(len(ends) + 1, -1) @ matrix.T + constants
        self.scale_ = fit["scale"] * fit["units"][-1][1]
        self.common_coef_, self.common_intercept_ = models[0, :-1], float(models[0, -1])
        self.coef_, self.intercept_ = models[1:, :-1].copy(), models[1:, -1].copy()
        return self

    def _constrain(self, fit: _core.Fit, rules: list[Membership], options: Options) -> Floats:
        """The likeliest models that meet the rules, under the covariance that the free fit found."""
        count, width = len(fit["summaries"]), len(fit["units"])
        rows, columns, values = zip(*fit["root"], strict=True)
        root = sparse.csr_array((values, (rows, columns)), (width, max(columns) + 1))
        root.data[abs(root.data) < _NO_DEVIATION] = 0
        root.eliminate_zeros()
        # The variables are the common model and each task's u; the models are that, and it plus Lu.
        common = sparse.kron(np.ones((count + 1, 1)), sparse.eye_array(width))
        scaled = Affine(
            sparse.hstack([common, sparse.kron(sparse.eye_array(count + 1, count, k=-1), root)])
        )
        program = Program(scaled.matrix.shape[1])

        summaries = [summary.reshape(-1, width + 1) for summary in fit["summaries"]]
        designs = sparse.block_diag([np.roll(it[:, :-1], -1, axis=1) for it in summaries])
        residuals = scaled[width:].mapped(designs) - np.concatenate([it[:, -1] for it in summaries])
        prior = np.r_[np.full(width - 1, fit["ridge"]), 0, np.ones(program.size - width)]
        products = residuals.matrix.T @ residuals.matrix + sparse.diags_array(prior)
        program.quadratic = Affine(sparse.tril(products) / fit["total"])
        program.linear = Affine([residuals.matrix.T @ residuals.constants / fit["total"]])

        matrix, constants = unscaling(fit["units"])
        models = scaled.mapped(sparse.kron(sparse.eye_array(count + 1), matrix))
        models += np.tile(constants, count + 1)
        places = np.arange(len(models)).reshape(count + 1, width)[:, :-1]
        impose_on_each(program, rules, models[places.ravel()])
        self._penalise(program, models[places[1:].ravel()], 1 / (count * fit["units"][-1][1] ** 2))
        return models.at(self._solve(program, options)).reshape(count + 1, width)

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Floats:
        """Each row's prediction by its task's model, or without ``task``, one for each task."""
        if self.task is None:
            return self._scores(X, offset)
        design, levels = self._design(X), self._tasks_of(X)
        numbers_of = {task: number for number, task in enumerate(self.tasks_)}
        own = np.array([numbers_of.get(level, -1) for level in levels.values])[levels.codes]
        weights = np.vstack([self.coef_, self.common_coef_])[own]
        products = design.multiply(weights) if sparse.issparse(design) else design * weights
        found: Floats = np.asarray(products.sum(axis=1)).ravel()
        found += np.r_[self.intercept_, self.common_intercept_][own]
        offsets = side(offset, "offset", len(found))
        return found if offsets is None else found + offsets

    def _task_column(self, names: list[str] | None, count: int) -> int:
        if isinstance(self.task, numbers.Integral) and -count <= int(self.task) < count:
            return int(self.task) % count
        matches = [at for at, name in enumerate(names or []) if name == self.task] or [
            at for at, name in enumerate(names or []) if name.rpartition("__")[2] == self.task
        ]
        if len(matches) != 1:
            raise ValueError(f"task is {self.task!r}, but X has no such column")
        return matches[0]

    def _tasks_of(self, X: Any) -> Levels:
        at = self._encoding.places.index(None)
        if is_frame(X):
            return levels_of(column_of(X, at))
        column = (
            sparse.csc_array(X)[:, [at]].toarray() if sparse.issparse(X) else np.asarray(X)[:, at]
        )
        return levels_of(column.ravel())

    def _outputs(self, design: Any, y: Any) -> Floats:
        if y is None or np.asarray(y).ndim != 2:
            self._labels(design, y)
            raise ValueError("y needs a column for each task, unless task names a column of X")
        outputs: Floats = check_array(y, dtype=np.float64, input_name="y")
        check_consistent_length(design, outputs)
        return outputs
