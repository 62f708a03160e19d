"""The MM estimator. Two random searches share no objective, so their coefficients are compared."""

from collections.abc import Iterator

import numpy as np

from protocol import Array, Job
from specialists.problem import US, Problem, SetUp, draw, ours, unknown, with_ones
from specialists.r import session

DEFAULT_TOLERANCE = 1e-7
"""That of lmrob."""


class Robust(Problem):
    """The error is the largest distance from lmrob's default fit, in standard errors."""

    allowed = 0.25

    def __init__(self, job: Job) -> None:
        self.features, self.targets = draw(job)
        self.design = with_ones(self.features)

    def reference(self) -> list[float]:
        with session("robustbase", self.design, self.targets) as fit:
            return list(map(float, fit(DEFAULT_TOLERANCE)))

    def error(self, point: Array, reference: list[float]) -> float:
        """As if the noise were Gaussian, which understates the standard errors of heavy tails."""
        deviation = np.median(abs(self.targets - self.design @ reference)) / 0.6745
        errors = deviation * np.linalg.inv(self.design.T @ self.design).diagonal() ** 0.5
        return float(abs((point - reference) / errors).max())

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        if tool == US:
            yield ours("RobustRegressor", self.features, self.targets)
        elif tool == "lmrob":
            with session("robustbase", self.design, self.targets) as fit:
                yield SetUp("", fit)
        else:
            raise unknown(tool)
