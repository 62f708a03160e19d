"""Gives a tool the loosest tolerance that is accurate enough, in the quickest of its set-ups."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from protocol import further_repeats, report, send

TOLERANCES = tuple(10.0**-power for power in range(1, 11))

DEFAULTS = (0.0,)
"""The ladder of a tool that is given no tolerance."""

HOPELESS = 1.5
"""A set-up is dropped once it takes this many times the best, which noise does not explain."""


class Failed(Exception):
    """The tool returned no point."""


@dataclass
class Way:
    """One set-up of a tool. An attempt takes a tolerance, and gives its seconds and its error."""

    name: str
    attempt: Callable[[float], tuple[float, float]]
    tolerances: Sequence[float] = TOLERANCES


def race(ways: Iterable[Way], allowed: float, answer: Callable[[float], float] = float) -> None:
    """Reports each time as it comes, since a later attempt may be killed."""
    best, reason = math.inf, ""
    for way in ways:
        for tolerance in way.tolerances:
            rung = f"at tolerance {tolerance:.0e}" if tolerance else ""
            try:
                seconds, error = way.attempt(tolerance)
            except Failed:
                reason = f"failed {rung}"
                break
            if error <= allowed:
                note = f"{way.name} {rung}".strip()
                report(seconds, [answer(error)], note)
                for _ in further_repeats(seconds) if seconds < HOPELESS * best else ():
                    again, error = way.attempt(tolerance)
                    if error <= allowed:
                        seconds = min(seconds, again)
                        report(again, [answer(error)], note)
                best = min(best, seconds)
                break
            reason = f"ended at an error of {error:.1e}"
            if seconds > HOPELESS * best:
                break
    if best == math.inf:
        send({"gave_up": reason.strip()})


def clarabel_options(tolerance: float) -> dict[str, float]:
    names = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
    return dict.fromkeys(names, tolerance) | {"max_threads": 1}


def clarabel_settings(tolerance: float) -> object:
    """The same, for Clarabel without CVXPY."""
    import clarabel

    settings = clarabel.DefaultSettings()
    for name, value in (clarabel_options(tolerance) | {"verbose": False}).items():
        setattr(settings, name, value)
    return settings
