"""Smooth optimisation under conic constraints, by stochastic interior-point methods.

=================  ==========================================================
``sipm.minimize``  any smooth function, whole or sampled, as in SciPy
``sipm.cvxpy``     ``problem.solve(method="sipm")``
``sipm.sklearn``   regressors and a classifier with constraints, also on Dask
``sipm.torch``     an optimiser whose parameters stay inside their sets
=================  ==========================================================

Import the last three by name. Each needs its own library.
"""

from . import _core
from ._constraints import PSD, Exponential, Linear, Norm, Power, SecondOrder
from ._minimize import minimize

__all__ = ["PSD", "Exponential", "Linear", "Norm", "Power", "SecondOrder", "minimize"]
__version__: str = _core.VERSION
