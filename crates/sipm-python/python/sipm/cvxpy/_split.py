"""A problem as sums over rows, and a small problem that holds all the rest.

The sums are taken out of the expression tree. CVXPY compiles the rest with one more equality, whose
rows give the sums' arguments in CVXPY's own variables. A problem is split again at each solve.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.atom import Atom

from .._arrays import Floats
from . import _atoms
from ._atoms import Kept
from ._names import atom_name
from ._tall import LEAST_ROWS, NotTall, blocks, flat, sources, spread, value_of

#: A 2-norm over more columns than this is not shortened.
_MOST_SHORTENED = 2000


@dataclass
class Sum:
    """A convex scalar: some losses, plus expressions for CVXPY."""

    is_objective: bool
    terms: list[Kept] = field(default_factory=list)
    rest: list[cp.Expression] = field(default_factory=list)

    def total(self) -> cp.Expression:
        return sum(self.rest[1:], self.rest[0]) if self.rest else cp.Constant(0.0)


class Split:
    """A sum that is not added to the objective becomes a variable that bounds it.

    That changes no optimum where the rules of composition hold, and is how CVXPY treats any atom.
    """

    def __init__(self, problem: cp.Problem) -> None:
        #: Each loss, and the variable that bounds its sum.
        self.terms: list[tuple[Kept, cp.Variable | None]] = []
        self.notes: list[str] = []
        self._has_table: dict[int, tuple[cp.Expression, bool]] = {}
        self.sign = 1.0 if isinstance(problem.objective, cp.Minimize) else -1.0
        self.objective = self.sign * problem.objective.expr
        if self._may_hold_rows(problem.objective.expr):
            total = Sum(is_objective=True)
            self._add(
                total, problem.objective.expr, np.full(problem.objective.expr.shape, self.sign)
            )
            self._keep(total, None)
            self.objective = total.total()
        self.constraints = [self._inside(constraint) for constraint in problem.constraints]

    def _keep(self, total: Sum, bound: cp.Variable | None) -> None:
        self.terms += [(term, bound) for term in total.terms]
        place = "in the objective" if bound is None else "under a bound"
        self.notes += [f"{term}, {place}" for term in total.terms]

    def _may_hold_rows(self, node: Any) -> bool:
        return isinstance(node, Atom) and not node.is_affine() and self._holds_table(node)

    def _holds_table(self, node: cp.Expression) -> bool:
        # The node is kept with its answer, so that no other can take its id.
        if id(node) not in self._has_table:
            is_long = node.size >= LEAST_ROWS and atom_name(node) == "special_index"
            is_table = node.size >= LEAST_ROWS and node.is_constant()
            found = is_long or is_table or any(map(self._holds_table, node.args))
            self._has_table[id(node)] = node, found
        return self._has_table[id(node)][1]

    def _inside(self, node: Any) -> Any:
        """An atom or a constraint with its arguments rewritten."""
        args = [self._rewritten(arg) for arg in node.args]
        return node if all(new is old for new, old in zip(args, node.args)) else node.copy(args)

    def _rewritten(self, node: cp.Expression) -> cp.Expression:
        if not self._may_hold_rows(node):
            return node
        if node.size > 1:
            return self._inside(node)
        if (short := self._shortened(node)) is not None:
            return short
        sign, before = 1.0 if node.is_convex() else -1.0, len(self.notes)
        total = Sum(is_objective=False)
        self._add(total, node, np.full(node.shape, sign))
        if total.terms:
            bound = cp.Variable()
            self._keep(total, bound)
            total.rest.append(bound)
        if len(self.notes) == before:
            return node
        return cp.reshape(sign * total.total(), node.shape, order="C")

    def _add(self, total: Sum, node: cp.Expression, weights: Floats) -> None:
        """Adds the sum of the node's entries times the weights."""
        if node.is_constant():
            total.rest.append(cp.Constant(np.vdot(weights, value_of(node))))
            return
        if isinstance(node, Atom) and self._holds_table(node):
            if (pulled := _pulled_back(node, weights)) is not None:
                for arg, own in pulled:
                    self._add(total, arg, np.reshape(own, arg.shape))
                return
            short = (
                None if total.is_objective and not _atoms.is_norm(node) else self._shortened(node)
            )
            if short is None and self._add_losses(total, node, weights):
                return
            node = self._inside(node) if short is None else short
        total.rest.append(weights.ravel() @ flat(node) if node.ndim else float(weights) * node)

    def _add_losses(self, total: Sum, node: cp.Expression, weights: Floats) -> bool:
        if node.is_affine():
            return False
        try:
            terms = _atoms.losses(node, weights)
        except NotTall:
            return False
        if terms is not None:
            total.terms += terms
            if (linear := _atoms.linear_part(node)) is not None:
                self._add(total, linear, weights.reshape(linear.shape))
            return True
        restated = _atoms.restated(node)
        if restated is None or not (restated if node.is_convex() else -restated).is_convex():
            return False
        trial, before = Sum(total.is_objective), (len(self.terms), len(self.notes))
        self._add(trial, restated, weights.reshape(restated.shape))
        if not trial.terms:
            del self.terms[before[0] :], self.notes[before[1] :]
            return False
        total.terms += trial.terms
        total.rest += trial.rest
        return True

    def _shortened(self, node: cp.Expression) -> cp.Expression | None:
        """A 2-norm or a sum of squares over rows, as that of a vector as short as a row."""
        is_squares = atom_name(node) == "quad_over_lin" and node.size == 1
        if not (is_squares or _atoms.is_norm(node)):
            return None
        try:
            talls = [tall for _, tall in blocks(node.args[0])]
        except NotTall:
            return None
        widths = [sum(part.v.size for part in tall.parts) for tall in talls]
        if any(it > min(_MOST_SHORTENED, tall.count / 2) for it, tall in zip(widths, talls)):
            return None
        short = cp.hstack([tall.shortened() for tall in talls])
        self.notes.append(f"a 2-norm over {node.args[0].size} rows, as one over {short.size}")
        return node.copy([short, *map(self._rewritten, node.args[1:])])


def _pulled_back(node: cp.Expression, weights: Floats) -> list[tuple[cp.Expression, Any]] | None:
    """For a linear atom, the weights on its arguments that give the same sum."""
    name, args = atom_name(node), node.args

    def gathered(arg: cp.Expression, own: Any) -> tuple[cp.Expression, Any]:
        is_whole = arg.shape == node.shape
        return arg, own if is_whole else np.bincount(spread(arg, node), own.ravel(), arg.size)

    if (found := sources(node)) is not None:
        ends = np.cumsum([arg.size for arg in args])
        return list(zip(args, np.split(np.bincount(found, weights.ravel(), ends[-1]), ends[:-1])))
    if name == "AddExpression":
        return [gathered(arg, weights) for arg in args]
    if name == "NegExpression":
        return [(args[0], -weights)]
    if name == "Sum":
        is_dropped = node.axis is not None and not node.keepdims
        kept = np.expand_dims(weights, node.axis) if is_dropped else weights
        return [(args[0], np.broadcast_to(kept, args[0].shape))]
    if name == "DivExpression" and args[1].is_constant():
        return [gathered(args[0], weights / value_of(args[1]))]
    if name not in ("multiply", "MulExpression"):
        return None
    is_left = args[0].is_constant()
    constant, other = args if is_left else args[::-1]
    if name == "multiply" or 0 in (constant.ndim, other.ndim):
        return [gathered(other, weights * value_of(constant))]
    if max(constant.ndim, other.ndim) > 2:
        return None
    matrix = constant.value
    if is_left:
        matrix = matrix.reshape(1, -1) if constant.ndim == 1 else matrix
        return [(other, matrix.T @ weights.reshape(matrix.shape[0], -1))]
    matrix = matrix.reshape(-1, 1) if constant.ndim == 1 else matrix
    return [(other, (matrix @ weights.reshape(-1, matrix.shape[1]).T).T)]
