"""What a fit must say of itself, and how a tool's answer to it is timed and judged."""

import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import data
import ladder
from protocol import GAP, Array, Job, send

US = "SIPM"

INFEASIBILITY = 1e-7
"""How far our point may be from the constraints. A peer's is moved onto them from anywhere."""


@dataclass
class SetUp:
    """One way to call a tool. `fit` takes a tolerance, and only it is on the clock."""

    name: str
    fit: Callable[[float], Array]
    tolerances: Sequence[float] = ladder.TOLERANCES
    before: Callable[[], object] = lambda: None


class Problem(ABC):
    """A point is the coefficients, with any intercept last."""

    allowed = GAP

    @abstractmethod
    def set_ups(self, tool: str) -> Iterator[SetUp]:
        """The likely quickest comes first, as the others are dropped when they fall behind."""

    @abstractmethod
    def reference(self) -> list[float]:
        """What `error` compares with. It is found without SIPM."""

    @abstractmethod
    def error(self, point: Array, reference: list[float]) -> float: ...

    def feasible(self, point: Array) -> Array:
        return point

    def race(self, tool: str, reference: list[float]) -> None:
        def attempt(set_up: SetUp, tolerance: float) -> tuple[float, float]:
            set_up.before()
            # The loose rungs warn that they have not converged.
            with warnings.catch_warnings(action="default" if tool == US else "ignore"):
                send("start")
                start = time.perf_counter()
                point = set_up.fit(tolerance)
                seconds = time.perf_counter() - start
                send("stop")
            inside = self.feasible(point)
            if tool == US and abs(inside - point).max() > INFEASIBILITY:
                raise RuntimeError(f"the constraints are missed by {abs(inside - point).max():.0e}")
            return seconds, self.error(inside, reference)

        ways = (ladder.Way(s.name, partial(attempt, s), s.tolerances) for s in self.set_ups(tool))
        ladder.race(ways, self.allowed)


class Convex(Problem):
    """The error is the gap `(f - f*)/|f*|`."""

    @abstractmethod
    def objective(self, point: Array) -> float: ...

    @abstractmethod
    def minimiser(self) -> Array:
        """To far better than the gap."""

    def reference(self) -> list[float]:
        return [self.objective(self.feasible(self.minimiser()))]

    def error(self, point: Array, reference: list[float]) -> float:
        gap = (self.objective(point) - reference[0]) / abs(reference[0])
        if gap < -GAP / 10:
            raise RuntimeError(f"the reference is no optimum: a point is lower by {-gap:.0e}")
        return gap


def coefficients(model: Any) -> Array:
    """Of a fitted estimator."""
    return np.append(model.coef_, model.intercept_)


def ours(estimator: str, *table: Any, offset: Array | None = None, **settings: Any) -> SetUp:
    """An estimator of `sipm.sklearn`. The settings only state the problem."""
    import sipm.sklearn

    def fit(_: float) -> Array:
        return coefficients(getattr(sipm.sklearn, estimator)(**settings).fit(*table, offset=offset))

    return SetUp("", fit, ladder.DEFAULTS)


def draw(job: Job, correlation: float = data.CORRELATION) -> tuple[Array, Array]:
    """The features and the targets of the other comparisons."""
    table = data.table(np.random.default_rng(1), job, correlation)
    return table[:, :-1].copy(), table[:, -1].copy()


def with_ones(features: Array) -> Array:
    return np.column_stack([features, np.ones(len(features))])


def unknown(tool: str) -> ValueError:
    return ValueError(f"{tool} is not a tool for this problem")
