"""Algorithm 1 of the paper, on tensors."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor

from .._calls import TOLERANCE, require_number
from ._sets import PSD, Ball, Box, Set, Simplex, wide

#: Each estimator's first step, and the exponents of its step and of its momentum.
_SCHEDULES = {
    "me": (0.9, 0.5, 0.0),
    "pm": (0.6, 0.65, 0.4),
    "em": (0.6, 0.65, 0.5),
    "rm": (0.6, 0.65, 0.7),
}
_SETS = {kind.__name__: kind for kind in (Simplex, Box, Ball, PSD)}


class SIPM(torch.optim.Optimizer):
    """The stochastic interior-point method.

    A group's ``"set"`` is a :class:`Simplex`, :class:`Box`, :class:`Ball` or :class:`PSD`, which each
    of its parameters must start inside; a set's ``enter_`` moves one there. Without a set they are
    free. At step k, from 1, all parameters together move ``lr / k**lr_exponent`` in the barriers'
    norm. Any setting but ``estimator`` may differ between groups.

    Parameters
    ----------
    estimator
        ``"me"`` takes the batch's gradient, ``"pm"`` has Polyak momentum, ``"em"`` extrapolated
        momentum and ``"rm"`` recursive momentum. The last two take gradients at other points, so
        ``step`` needs a closure that keeps to one batch.
    lr, lr_exponent
        ``lr`` must be below 1, which is what keeps a step inside. The default is the estimator's.
    momentum_exponent
        The newest gradient has the weight ``1 / k**momentum_exponent``.
    barrier, barrier_exponent
        The barrier's weight is ``barrier / k**barrier_exponent``, down to a floor set by ``tol``.
    free_scale
        The square of the distance that counts as 1 for a free parameter.
    """

    def __init__(
        self,
        params: Iterable[Tensor] | Iterable[dict[str, Any]],
        lr: float | None = None,
        *,
        estimator: str = "pm",
        lr_exponent: float | None = None,
        momentum_exponent: float | None = None,
        barrier: float = 0.03,
        barrier_exponent: float = 2.0,
        free_scale: float = 1.0,
        tol: float = TOLERANCE,
    ) -> None:
        # The paper's two mini-batch methods differ only in their batches, which the caller draws.
        estimator = "me" if estimator in ("me1", "me+") else estimator
        if estimator not in _SCHEDULES:
            raise ValueError(f"estimator must be one of {', '.join(_SCHEDULES)}, not {estimator!r}")
        given = {"lr": lr, "lr_exponent": lr_exponent, "momentum_exponent": momentum_exponent}
        defaults: dict[str, Any] = {
            name: usual if own is None else own
            for (name, own), usual in zip(given.items(), _SCHEDULES[estimator], strict=True)
        }
        defaults |= {"barrier": barrier, "barrier_exponent": barrier_exponent, "tol": tol}
        defaults |= {"free_scale": free_scale, "estimator": estimator, "set": None, "steps": 0}
        super().__init__(params, defaults)

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        super().add_param_group(param_group)
        group = self.param_groups.pop()
        if group["estimator"] != self.defaults["estimator"]:
            raise ValueError("all groups must have one estimator")
        if not isinstance(group["set"], Set | None):
            raise ValueError(f"set must be a {', '.join(_SETS)} or None, not {group['set']!r}")  # noqa: TRY004
        _check(group)
        self.param_groups.append(group)

    def state_dict(self) -> dict[str, Any]:
        """With each set as plain data, so that ``torch.load`` accepts it."""
        saved = super().state_dict()
        for group in saved["param_groups"]:
            if (own := group["set"]) is not None:
                group["set"] = {"kind": type(own).__name__, **dataclasses.asdict(own)}
        return saved

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        groups = [dict(group) for group in state_dict["param_groups"]]
        for group in groups:
            if group["set"] is not None:
                fields = dict(group["set"])
                group["set"] = _SETS[fields.pop("kind")](**fields)
        super().load_state_dict({**state_dict, "param_groups": groups})
        self.defaults["estimator"] = groups[0]["estimator"]

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Takes a step, and returns the closure's loss, which for ``"em"`` is at another point."""
        estimator = self.param_groups[0]["estimator"]
        if closure is None and estimator in ("em", "rm"):
            raise ValueError(
                f'"{estimator}" takes gradients at other points, so step needs a closure'
            )
        for group in self.param_groups:
            _check(group)
        loss, gradients, former = self._gradients(estimator, closure)

        estimates, directions, squares = {}, [], []
        for group, p in self._parameters():
            if p not in gradients:
                continue
            estimate, momentum = gradients[p], _momentum(group, group["steps"])
            if "estimate" in self.state[p] and estimator == "rm":
                estimate = estimate + (1 - momentum) * (
                    self.state[p]["estimate"] - former.get(p, 0)
                )
            elif "estimate" in self.state[p]:
                estimate = torch.lerp(self.state[p]["estimate"], estimate, momentum)
            if group["set"] is None:
                direction = group["free_scale"] * wide(estimate)
                square = (direction * estimate).sum()
            else:
                # m̄ + μ(m̄ + ∇B) is a multiple of this, which cancels in the step.
                weight = self._barrier_weight(group)
                direction, square = group["set"]._direction(
                    wide(p), wide(estimate), weight / (1 + weight)
                )
            estimates[p] = estimate
            directions.append((group, p, direction))
            squares.append(square)
        length = math.sqrt(sum(map(float, squares)))
        if not math.isfinite(length):
            raise ValueError("a gradient has NaN or inf, so no step was taken")

        for group, p, direction in directions:
            if estimator != "me":
                self.state[p]["estimate"] = estimates[p]
            if estimator in ("em", "rm"):
                self.state[p]["previous"] = p.clone()
            if length > 0:
                p.copy_(_settled(group, p, wide(p) - _step_size(group) / length * direction))
        for group in self.param_groups:
            group["steps"] += 1
        return loss

    def _parameters(self) -> Iterator[tuple[dict[str, Any], Tensor]]:
        return ((group, p) for group in self.param_groups for p in group["params"])

    def _barrier_weight(self, group: dict[str, Any]) -> float:
        if "floor" not in group:
            sizes = (own["set"]._parameter(p) for own, p in self._parameters() if own["set"])
            group["floor"] = group["tol"] / (1 + math.sqrt(sum(sizes)))
        falling = group["barrier"] / (group["steps"] + 1) ** group["barrier_exponent"]
        return float(max(falling, group["floor"]))

    def _gradients(
        self, estimator: str, closure: Callable[[], Any] | None
    ) -> tuple[Any, dict[Tensor, Tensor], dict[Tensor, Tensor]]:
        """The loss and the gradients, and for ``"rm"`` those at the point before."""

        def evaluate() -> tuple[Any, dict[Tensor, Tensor]]:
            loss = None
            if closure is not None:
                self.zero_grad()
                with torch.enable_grad():
                    loss = closure()
            found = {p: p.grad for _, p in self._parameters() if p.grad is not None}
            return loss, {p: gradient.to_dense().clone() for p, gradient in found.items()}

        moved = [
            (it, p, self.state[p]["previous"])
            for it, p in self._parameters()
            if "previous" in self.state[p]
        ]
        if estimator == "em":
            points = {}
            for group, p, previous in moved:
                reach = 1 / _momentum(group, group["steps"]) - 1
                points[p] = _settled(group, p, wide(p) + reach * (wide(p) - wide(previous)))
            with _at(points):
                return *evaluate(), {}
        former = {}
        if moved:
            # Both gradients must see the same dropout.
            devices = {p.device.index for _, p, _ in moved if p.is_cuda}
            with _at({p: previous for _, p, previous in moved}), torch.random.fork_rng(devices):
                former = evaluate()[1]
        return *evaluate(), former


def _step_size(group: dict[str, Any]) -> float:
    return float(group["lr"] / (group["steps"] + 1) ** group["lr_exponent"])


def _momentum(group: dict[str, Any], count: int) -> float:
    return float(max(count, 1) ** -group["momentum_exponent"])


def _settled(group: dict[str, Any], p: Tensor, x: Tensor) -> Tensor:
    return x if group["set"] is None else group["set"]._settled(x, p)


def _check(group: dict[str, Any]) -> None:
    """A scheduler can change the settings, and a checkpoint the parameters, between any two steps."""
    for name in ("lr", "lr_exponent", "momentum_exponent", "barrier_exponent", "free_scale"):
        require_number(group[name], name, 0)
    for name in ("barrier", "tol"):
        require_number(group[name], name, 0, 1)
    if group["set"] is None:
        return
    if group["lr"] >= 1:
        raise ValueError(f"lr must be below 1 for steps to stay in the set, but is {group['lr']}")
    if group["estimator"] == "em" and group["lr_exponent"] < group["momentum_exponent"]:
        raise ValueError('"em" leaves the set unless lr_exponent is at least momentum_exponent')
    for number, p in enumerate(group["params"]):
        if not group["set"].contains(p):
            raise ValueError(
                f"parameter {number} of its group is not strictly inside {group['set']}; "
                "the set's enter_(parameter) moves it there"
            )


@contextmanager
def _at(points: dict[Tensor, Tensor]) -> Iterator[None]:
    """Gives parameters other values for a while."""
    own = {p: p.clone() for p in points}
    try:
        for p, point in points.items():
            p.copy_(point)
        yield
    finally:
        for p, value in own.items():
            p.copy_(value)
