"""What CVXPY's atoms are called, whatever its version."""

from __future__ import annotations

import cvxpy as cp

_RENAMED = {"HuberAtom": "huber", "PnormApprox": "Pnorm", "Power": "power", "PowerApprox": "power"}


def atom_name(node: cp.Expression) -> str:
    """The name of its class in CVXPY 1.6."""
    name = type(node).__name__
    return _RENAMED.get(name, name)
