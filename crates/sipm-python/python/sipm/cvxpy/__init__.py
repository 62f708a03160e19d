"""SIPM for CVXPY. Importing this registers the method ``"sipm"``.

The method keeps sums over the rows of a table as they are, and turns the rest into cones. The
solver :class:`SIPM` is an ordinary conic one. Both take ``tol``, ``max_iter`` and ``time_limit``.

>>> import cvxpy as cp
>>> import sipm.cvxpy
>>> X = np.linspace(0, 1, 100)[:, None] ** [0, 1]
>>> w = cp.Variable(2)
>>> problem = cp.Problem(cp.Minimize(cp.norm1(X @ w - X[:, 1])), [w[1] <= 0.5])
>>> _ = problem.solve(method="sipm")
>>> problem.status, float(w.value[1].round(6))
('optimal', 0.5)
"""

import cvxpy

from ._method import solve
from ._solver import SIPM

__all__ = ["SIPM"]

cvxpy.Problem.register_solve("sipm", solve)
