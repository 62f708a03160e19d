"""What a job asks and how it answers. `xtask/src/peers/job.rs` is the other half."""

import json
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# These four are as in xtask/src/peers/ours.rs.
REPEATS = 5
REPEAT_SECONDS = 3.0
GAP = 1e-6
CHECKED_ITERATIONS = 20

# The library's default constants.
LAMBDA = 0.01
ETA = 0.1
TAU = 0.01


class Absent(Exception):
    """A program or a folder that some rows need is not there."""


@dataclass
class Job:
    """One tool on one piece of work."""

    tool: str
    threads: int
    task: str
    rows: int
    features: int
    path: str
    groups: int = 1
    batch: int = 0
    iterations: int = 0
    nonzeros: int = 0
    file: str | None = None
    tolerance: float | None = None
    reference: list[float] = field(default_factory=list)

    def table(self) -> Array:
        """Rows of features, each with its target last."""
        return np.fromfile(self.path).reshape(-1, self.features + 1)

    def columns(self) -> tuple[Array, Array]:
        """The features and the targets, each contiguous."""
        table = self.table()
        return table[:, :-1].copy(), table[:, -1].copy()

    def stream(self) -> Array:
        """By observation, point and feature."""
        return np.fromfile(self.path).reshape(self.groups, self.rows, self.features)

    def gap(self, objective: float) -> float:
        start, optimum = self.reference
        return (objective - optimum) / (start - optimum)


def send(message: object) -> None:
    print("@peers", json.dumps(message), flush=True)


def report(seconds: float, answer: Iterable[float] = (), note: str = "") -> None:
    send({"timing": {"seconds": seconds, "answer": [float(x) for x in answer], "note": note}})


def repeat(attempt: Callable[[], float]) -> None:
    """Repeats an attempt that reports its own timing and returns the seconds it took."""
    spent = 0.0
    for count in range(REPEATS):
        if count >= 2 and spent > REPEAT_SECONDS:
            break
        spent += attempt()


def further_repeats(seconds: float) -> range:
    """After a first attempt of this length. A slow one is not repeated."""
    return range(min(REPEATS - 1, int(REPEAT_SECONDS / seconds)))


def time_calls(work: Callable[[], object], answer: Iterable[float] = (), units: float = 1) -> None:
    """Reports the time of each repeat of `work`, for each of its units."""

    def attempt() -> float:
        send("start")
        start = time.perf_counter()
        work()
        seconds = time.perf_counter() - start
        report(seconds / units, answer)
        return seconds

    repeat(attempt)


def schedule(iteration: int) -> tuple[float, float, float]:
    """The step size, the barrier weight, and the weight of this iteration's gradient."""
    count = iteration + 1.0
    return 0.5 / count**0.5, max(1.0 / count, 1e-6), 1.0 / max(count - 1.0, 1.0) ** 0.5
