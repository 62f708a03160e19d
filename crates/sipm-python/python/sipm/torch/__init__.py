"""The paper's method as a PyTorch optimiser. Parameters stay strictly inside their sets.

>>> import torch
>>> import sipm.torch
>>> p = torch.full((3,), 1 / 3, requires_grad=True)
>>> optimizer = sipm.torch.SIPM([{"params": [p], "set": sipm.torch.Simplex()}], estimator="pm")
>>> for _ in range(500):
...     optimizer.zero_grad()
...     (p - torch.tensor([0.9, 0.5, -1.0])).square().sum().backward()
...     optimizer.step()
>>> [round(entry, 1) for entry in p.tolist()], bool((p > 0).all())
([0.7, 0.3, 0.0], True)
"""

from ._optimizer import SIPM
from ._sets import PSD, Ball, Box, Simplex

__all__ = ["PSD", "SIPM", "Ball", "Box", "Simplex"]
