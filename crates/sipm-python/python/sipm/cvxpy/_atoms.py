"""Which of CVXPY's atoms are losses over rows, and how the others are brought to those."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse, special

from .._arrays import Floats, Table
from .._program import Loss
from ._names import atom_name
from ._tall import NotTall, Tall, blocks, collapsed, same_table, value_of

#: Each atom's loss, which is the atom times the sign.
_LOSSES = {
    "abs": (Loss("absolute"), 1),
    "entr": (Loss("entropy"), -1),
    "exp": (Loss("tweedie", 1.0), 1),
    "huber": (Loss("huber"), 1),
    "log": (Loss("log"), -1),
    "logistic": (Loss("softplus"), 1),
}
_EXPONENTIAL = {"entropy", "tweedie", "log", "softplus", "multinomial"}
#: ``t + slope·Σ pos(x − t)`` is least at ``t = max x`` for any slope above 1.
_EXACT_PENALTY = 2.0


@dataclass
class Kept:
    """``weight`` times a mean loss over a table."""

    name: str
    loss: Loss
    table: Table
    models: cp.Expression
    weight: float

    def __str__(self) -> str:
        rows, columns = self.table.matrix.shape
        kind = "sparse" if sparse.issparse(self.table.matrix) else "dense"
        return f"{self.name} over {rows} {kind} rows of {columns + len(self.table.extra)} columns"


def losses(node: cp.Expression, weights: Floats) -> list[Kept] | None:
    """The weighted sum of an atom's entries, if the atom is a loss. Raises ``NotTall``."""
    name, x = atom_name(node), node.args[0]
    if name in _LOSSES:
        loss, sign = _LOSSES[name]
        width = float(node.M.value) if name == "huber" else 1.0
        # A logarithm with the weight 0 still keeps its argument positive.
        if width <= 0 or (sign < 0 and not weights.all()):
            raise NotTall
        return _kept(name, loss, x, sign * width**2 * weights, 1 / width)
    if name == "maximum" and (excess := _excess(node)) is not None:
        return _kept("pos", Loss("excess"), excess, weights)
    if _is_square(node):
        excess = _excess(x) if atom_name(x) == "maximum" else None
        if excess is not None:
            return _kept("square of pos", Loss("squared excess"), excess, weights)
        if x.is_affine():
            return _kept("square", Loss("squared"), x, weights)
    if name == "log_sum_exp" and x.ndim == 2 and node.axis is not None and min(x.shape) > 1:
        return [_multinomial(_classes(node), weights)]
    return None


def linear_part(node: cp.Expression) -> cp.Expression | None:
    """What ``losses`` leaves of the atom: the multinomial loss takes off the first class."""
    return _classes(node)[:, 0] if atom_name(node) == "log_sum_exp" else None


def restated(node: cp.Expression) -> cp.Expression | None:
    """The same in atoms that may be losses. It may be a minimum or a maximum over a new variable."""
    name, (x, *others) = atom_name(node), node.args
    if name == "log1p":
        return cp.log(1 + x)
    if name in ("maximum", "minimum") and len(others) == 1:
        x, base = (others[0], x) if x.is_constant() else (x, others[0])
        return base + cp.pos(x - base) if name == "maximum" else base - cp.pos(base - x)
    if name in ("kl_div", "rel_entr") and x.is_constant():
        y, z = value_of(x), others[0]
        divergence = special.xlogy(y, y) - cp.multiply(y, cp.log(z))
        return divergence + z - y if name == "kl_div" else divergence
    if name == "abs" and x.is_nonneg():
        return x
    if _is_square(node):
        inner = atom_name(x)
        if inner == "abs" or inner == "NegExpression":
            return cp.square(x.args[0])
        if inner == "minimum" and len(x.args) == 2 and x.args[1].is_zero():
            return cp.square(cp.pos(-x.args[0]))
        return cp.sum(cp.square(x.args[0])) if is_norm(x) else None
    return _reduction(node) if node.size == 1 and x.size > 1 else None


def _reduction(node: cp.Expression) -> cp.Expression | None:
    name, x, t = atom_name(node), node.args[0], cp.Variable()
    if name == "norm1":
        return cp.sum(cp.abs(x))
    if name == "quad_over_lin" and node.args[1].is_constant() and np.all(node.args[1].value > 0):
        return cp.sum(cp.square(x)) / node.args[1].value.item()
    if name == "sum_largest" and node.k < x.size:
        return node.k * t + cp.sum(cp.pos(x - t))
    if name == "log_sum_exp":
        return t + cp.sum(cp.exp(x - t)) - 1
    if name == "min":
        return -cp.max(-x)
    if name == "max" and atom_name(x) == "abs":
        return cp.norm_inf(x.args[0])
    if name in ("max", "norm_inf"):
        sides = [x] if name == "max" else [x, -x]
        return t + _EXACT_PENALTY * sum(cp.sum(cp.pos(side - t)) for side in sides)
    return None


def is_norm(node: cp.Expression) -> bool:
    """Whether it is the 2-norm of all entries of its argument."""
    return atom_name(node) == "Pnorm" and node.p == 2 and node.size == 1


def _is_square(node: cp.Expression) -> bool:
    return atom_name(node) == "power" and node.p.value == 2


def _excess(node: cp.Expression) -> cp.Expression | None:
    """The ``x`` of ``maximum(x, 0)``."""
    x, *others = node.args
    is_pos = len(others) == 1 and others[0].is_constant() and not value_of(others[0]).any()
    return x if is_pos and x.shape == node.shape else None


def _classes(node: cp.Expression) -> cp.Expression:
    return node.args[0] if node.axis in (1, -1) else node.args[0].T


def _kept(name: str, loss: Loss, x: cp.Expression, weights: Floats, unit: float = 1) -> list[Kept]:
    terms = []
    for places, tall in blocks(x):
        _require_gain(tall, loss)
        table, models = tall.times(unit).design()
        terms.append(_weighted(Kept(name, loss, table, models, 0.0), weights.ravel()[places]))
    return terms


def _multinomial(scores: cp.Expression, weights: Floats) -> Kept:
    (count, classes), found = scores.shape, blocks(scores)
    places = np.arange(scores.size).reshape(scores.shape).T
    if len(found) != classes or not all(map(np.array_equal, places, (it[0] for it in found))):
        raise NotTall
    tables, models = [], []
    for _, tall in found:
        level = collapsed(tall.constants)
        table, model = Tall(count, tall.parts).design()
        tables.append(table)
        is_shared = same_table(table.matrix, tables[0].matrix)
        if np.ndim(level) or table.extra or table.factors is not None or not is_shared:
            raise NotTall
        models.append(model + level * (np.arange(model.size) == model.size - 1))
    term = Kept("log_sum_exp", Loss("multinomial", classes), tables[0], cp.hstack(models), 0.0)
    return _weighted(term, weights.ravel())


def _weighted(term: Kept, weights: Any) -> Kept:
    if weights.min() < 0 or not weights.any():
        raise NotTall
    term.weight = float(weights.sum())
    term.table.weights = weights if np.ndim(collapsed(weights)) else None
    return term


def _require_gain(tall: Tall, loss: Loss) -> None:
    """A table that is not tall, such as a difference operator, is better off among the cones."""
    columns = sum(part.v.size for part in tall.tables)
    is_sparse = all(sparse.issparse(part.table) for part in tall.tables)
    is_smooth = loss.name not in ("absolute", "excess")
    is_tall = tall.count >= 2 * columns
    if not (is_tall or loss.name in _EXPONENTIAL or (is_smooth and not is_sparse)):
        raise NotTall
