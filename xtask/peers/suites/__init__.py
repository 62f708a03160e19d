"""The peers on one file of a conic suite. `xtask/src/peers/suites.rs` judges their answers."""

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from protocol import Job, further_repeats, report


@dataclass
class Ending:
    seconds: float
    status: str
    """In our words, if it is one of our verdicts."""
    objective: float


def time_solves(solve: Callable[[], Ending], name: str = "") -> None:
    """The note begins with the status."""

    def attempt() -> float:
        ending = solve()
        answer = [ending.objective] if math.isfinite(ending.objective) else []
        report(ending.seconds, answer, f"{ending.status} {name}".strip())
        return ending.seconds

    for _ in further_repeats(attempt()):
        attempt()


def run(job: Job) -> None:
    importlib.import_module(f"suites.with_{job.tool.lower()}").run(Path(job.path), job.tolerance)
