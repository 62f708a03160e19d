"""The fit of a convex loss to rows in memory or on a cluster."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._arrays import Floats, Table
from .._calls import Options
from .._program import Affine, Loss, Program, Term
from ._base import LinearModel, with_intercept
from ._rules import impose_on_each

if TYPE_CHECKING:
    from ._dask import Partitions

#: Beyond this many features, a fit that the rows leave open is not held to its least coefficients.
_MOST_SETTLED = 500
#: So many rows for each feature usually show that none depends on others.
_ROWS_PER_FEATURE = 50
#: Features are dependent along an axis with less than this share of their variance.
_DEPENDENT = 1e-13
#: The square of a deviation below this may be lost.
_TINY = 1e-100


class ConvexModel(LinearModel):
    fit_intercept: bool

    def _fit(self, rows: Table | Partitions, loss: Loss, options: Options) -> Floats:
        """Returns the weights and then the intercept, in a row for each class or in one."""
        width = len(self._encoding.names) + 1
        rules = self._rules(rows.matrix if isinstance(rows, Table) else rows.moments)
        count = int(loss.parameter) if loss.name == "multinomial" else 1
        is_free = self.alpha == 0 and not rules and width - 1 <= _MOST_SETTLED
        basis = _basis(rows, self.fit_intercept) if is_free and isinstance(rows, Table) else None
        models = self._variables(count, basis)
        program = Program(models.matrix.shape[1])
        # The gaussian family's loss is half of the square.
        weight = 0.5 if loss.name == "squared" else 1.0
        if isinstance(rows, Table):
            program.terms.append(Term(loss, rows, models, weight, pools=True))
        else:
            models = rows.add_to(program, loss, weight, models, self.fit_intercept)

        places = np.arange(count * width).reshape(count, width)[:, :-1]
        constrained = w = models[places.ravel()]
        if count > 1:
            constrained = models[places[1:].ravel()] - models[np.tile(places[0], count - 1)]
        impose_on_each(program, rules, constrained)
        self._penalise(program, w)
        x = self._solve(program, options)

        found = models.at(x).reshape(count, width)
        moments = rows if isinstance(rows, Table) else rows.moments()
        if count == 1:
            self._settle(found, rules, moments)
        else:
            odds = found[1:] - found[0]
            self._settle(odds, rules, moments)
            found[1:] = found[0] + odds
            # Of the models that give these chances, the centred one has the least squares.
            is_centred = slice(-1, None) if self.alpha * self.l1_ratio > 0 else slice(None)
            found[:, is_centred] -= found[:, is_centred].mean(axis=0)
        return found

    def _lazily(self, method: Any, X: Any, offset: Any, empty: Callable[[], Any]) -> Any:
        """A method's predictions on Dask input. ``empty`` gives those for no rows."""
        from ._dask import lazily

        check_is_fitted(self)
        return lazily(method, X, offset, empty())

    def _variables(self, count: int, basis: Floats | None) -> Affine:
        """Adding one model to those of all classes changes no chance. Only a penalty settles that."""
        size = len(self._encoding.names)
        one = with_intercept(size, self.fit_intercept).matrix
        if basis is not None:
            one = sparse.block_diag([basis, np.ones((1, int(self.fit_intercept)))])
        if count == 1:
            return Affine(one)
        first = (
            sparse.eye_array(size + 1, size) if self.alpha > 0 else sparse.csr_array((size + 1, 0))
        )
        return Affine(sparse.block_diag([first] + [one] * (count - 1)))


def _basis(table: Table, has_intercept: bool) -> Floats | None:
    """If features depend on each other, a basis of the least z-scored weights for any predictions."""
    size = table.matrix.shape[1]
    for own in table.thinned(_ROWS_PER_FEATURE * size):
        products = _core.covariance(own).reshape(size, size)
        means, deviations = _core.moments(own)
        if ((deviations > 0) & (deviations < _TINY)).any():
            return None
        if not has_intercept:
            products += np.outer(means, means)
        units = np.sqrt(np.diag(products))
        if not np.isfinite(products).all() or not units.any():
            return None
        factors = np.divide(1, units, out=np.zeros(size), where=units > 0)
        variances, axes = np.linalg.eigh(products * np.outer(factors, factors))
        is_spanned = variances > _DEPENDENT * variances[-1]
        is_whole = own.matrix is table.matrix
        # The solver itself leaves a constant feature's weight at 0.
        if is_spanned.sum() == np.count_nonzero(units) and (is_whole or units.all()):
            return None
    basis: Floats = factors[:, None] * axes[:, is_spanned]
    return basis
