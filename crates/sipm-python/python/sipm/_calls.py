"""How the extension is called: its options, its threads, and Ctrl-C."""

from __future__ import annotations

import atexit
import numbers
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from . import _core

T = TypeVar("T")

METHODS = ("auto", "me1", "me+", "pm", "em", "rm", "fg")
TOLERANCE = 1e-7
#: Seconds between looks for Ctrl-C, which on Windows does not end a wait.
_POLL = 0.1
_THREAD = "sipm"
#: The seconds that an interrupted call may delay the exit.
_LAST_WAIT = 3.0

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_core.work_alone)
# This is how joblib and Dask tell a worker that the other cores are taken.
if os.environ.get("OMP_NUM_THREADS") == "1" and "RAYON_NUM_THREADS" not in os.environ:
    _core.work_alone()


def require_count(value: object, name: str, least: int) -> None:
    if not (isinstance(value, numbers.Integral) and least <= int(value) < 2**63):
        raise ValueError(f"{name} must be a whole number of at least {least}, but is {value!r}")


def require_number(value: object, name: str, low: float, high: float = float("inf")) -> None:
    """Between the two, which are included if they are finite."""
    if not (isinstance(value, numbers.Real) and low <= float(value) <= min(high, 1e300)):
        span = f"from {low} to {high}" if high < float("inf") else f"of at least {low}"
        raise ValueError(f"{name} must be a number {span}, but is {value!r}")


@dataclass(frozen=True)
class Options:
    """The limits and the method of one solve."""

    method: str = "auto"
    tol: float = TOLERANCE
    max_iter: int | None = None
    epochs: float | None = None
    time_limit: float | None = None
    seed: int = 0
    batch_size: int | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, but is {self.method!r}")
        require_number(self.tol, "tol", 0, 1)
        require_count(self.seed, "seed", 0)
        for name, least in (("max_iter", 0), ("batch_size", 1)):
            if getattr(self, name) is not None:
                require_count(getattr(self, name), name, least)
        for name in ("epochs", "time_limit"):
            if getattr(self, name) not in (None, float("inf")):
                require_number(getattr(self, name), name, 0)


@atexit.register
def _await_interrupted_calls() -> None:
    """A callback from the extension while Python shuts down would abort the process."""
    for thread in threading.enumerate():
        if thread.name == _THREAD:
            thread.join(_LAST_WAIT)


class Call:
    """One call of the extension. It runs on a thread of its own, so that Ctrl-C need not wait for a
    long step of it. That thread keeps the arrays alive, and ends once it sees the switch."""

    def __init__(self) -> None:
        self.switch = _core.Switch()
        self._is_apart = threading.current_thread() is threading.main_thread()
        self._tasks: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._answers: SimpleQueue[Any] = SimpleQueue()

    def relayed(self, function: Callable[..., T]) -> Callable[..., T]:
        """A callback that runs on the caller's thread, whose settings JAX, PyTorch and Dask read."""

        def relay(*arguments: object) -> T:
            self._tasks.put(lambda: function(*arguments))
            answer: T | None = self._answers.get()
            if answer is None:
                self._answers.put(None)
                raise InterruptedError
            return answer

        return relay if self._is_apart else function

    def run(self, work: Callable[[_core.Switch], T]) -> T:
        if not self._is_apart:
            return work(self.switch)
        result: Future[T] = Future()

        def finish() -> None:
            try:
                result.set_result(work(self.switch))
            except BaseException as error:  # noqa: BLE001 (it is raised again below)
                result.set_exception(error)
            self._tasks.put(None)

        try:
            threading.Thread(target=finish, name=_THREAD, daemon=True).start()
            while (task := self._next_task()) is not None:
                self._answers.put(task())
        finally:
            self.switch.stop()
            self._answers.put(None)
        return result.result()

    def _next_task(self) -> Callable[[], object] | None:
        while True:
            with suppress(Empty):
                return self._tasks.get(timeout=_POLL)
