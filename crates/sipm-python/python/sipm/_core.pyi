from collections.abc import Callable
from typing import TypedDict, final, type_check_only

from ._arrays import Floats, Indices, Table
from ._calls import Options
from ._program import Loss, Program
from .sklearn._scaled import Observations

__all__ = [
    "OUTLYING",
    "VERSION",
    "Switch",
    "covariance",
    "derivatives",
    "fit_mixed",
    "fit_robust",
    "moments",
    "solve",
    "work_alone",
]

VERSION: str
#: A residual of more scales than this is an outlier.
OUTLYING: float

@final
class Switch:
    def stop(self) -> None: ...

@type_check_only
class Outcome(TypedDict):
    status: str
    x: Floats | None
    objective: float | None
    multipliers: Floats | None
    iterations: int
    epochs: float | None
    is_unattained: bool

@type_check_only
class Fit(TypedDict):
    status: str
    epochs: float | None
    units: list[tuple[float, float]]
    total: float
    models: Floats
    scale: float
    ridge: float
    width: float
    root: list[tuple[int, int, float]]
    summaries: list[Floats]

def solve(program: Program, tables: list[Table], options: Options, switch: Switch) -> Outcome: ...
def moments(table: Table) -> list[Floats]: ...
def covariance(table: Table) -> Floats: ...
def derivatives(
    table: Table, loss: Loss, localise: Callable[[Floats, Floats], Floats]
) -> tuple[float, Floats, Floats]: ...
def fit_robust(
    data: tuple[Table, Observations],
    loss: Loss,
    ridge: float | None,
    options: Options,
    switch: Switch,
) -> Fit: ...
def fit_mixed(
    data: tuple[Table, Observations], loss: Loss, ends: Indices, options: Options, switch: Switch
) -> Fit: ...
def work_alone() -> None: ...
