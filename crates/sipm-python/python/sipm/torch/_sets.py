"""Sets with a barrier ``B``, and the paper's direction on each in closed form.

With ``H = ∇²B(x)⁻¹``, ``m = g + μ∇B(x)`` and the ``λ`` that keeps the set's equality, the direction
is ``H(m + Aᵀλ)``, and its squared local length is ``(m + Aᵀλ)ᵀH(m + Aᵀλ)``.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import torch
from torch import Tensor

#: How far inside ``enter_`` puts a point, as a share of the set's size.
_ENTRY = 0.01
#: A start may miss an equality by this many roundings.
_ROUNDINGS = 1000


class Set(ABC):
    """A convex set for each parameter of a group."""

    def contains(self, x: Tensor) -> bool:
        """Whether it is strictly inside, and meets any equality to rounding."""
        with torch.no_grad():
            return bool(x.isfinite().all()) and self._contains(x)

    def enter_(self, x: Tensor) -> Tensor:
        """Moves a tensor that is not inside to a point near it that is, in place."""
        with torch.no_grad():
            return x if self.contains(x) else x.copy_(self._entered(x))

    @abstractmethod
    def _contains(self, x: Tensor) -> bool: ...

    @abstractmethod
    def _entered(self, x: Tensor) -> Tensor: ...

    @abstractmethod
    def _parameter(self, x: Tensor) -> float:
        """The barrier's parameter ϑ."""

    @abstractmethod
    def _direction(self, x: Tensor, g: Tensor, weight: float) -> tuple[Tensor, Tensor]:
        """The direction for the barrier's weight, and its squared length."""

    @abstractmethod
    def _settled(self, x: Tensor, like: Tensor) -> Tensor:
        """A point that rounding alone has moved, so far inside that it stays so in that type."""


def _require_size(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be above 0 and finite, but is {value}")


def _sums_to(sums: Tensor, total: float) -> bool:
    allowed = min(_ROUNDINGS * torch.finfo(sums.dtype).eps, 0.05) * total
    return bool(((sums - total).abs() <= allowed).all())


@dataclass(frozen=True)
class Simplex(Set):
    """Positive entries that add up to ``total`` along the dimension ``dim``."""

    total: float = 1.0
    dim: int = -1

    def __post_init__(self) -> None:
        _require_size(self.total, "total")

    def _contains(self, x: Tensor) -> bool:
        return bool((x > 0).all()) and _sums_to(x.sum(self.dim), self.total)

    def _entered(self, x: Tensor) -> Tensor:
        return self._normalised(x.clamp(min=_ENTRY * self.total / x.shape[self.dim]))

    def _parameter(self, x: Tensor) -> float:
        return x.numel()

    def _direction(self, x: Tensor, g: Tensor, weight: float) -> tuple[Tensor, Tensor]:
        scaled = x * g - weight
        scaled = scaled - x * (x * scaled).sum(self.dim, True) / x.square().sum(self.dim, True)
        return x * scaled, scaled.square().sum()

    def _settled(self, x: Tensor, like: Tensor) -> Tensor:
        return self._normalised(x).clamp(min=torch.finfo(like.dtype).tiny)

    def _normalised(self, x: Tensor) -> Tensor:
        return x * (self.total / x.sum(self.dim, True))


@dataclass(frozen=True)
class Box(Set):
    """Entries between two numbers or tensors. Either may be infinite, but not both at an entry."""

    lower: float | Tensor = 0.0
    upper: float | Tensor = math.inf

    def __post_init__(self) -> None:
        lower, upper = (torch.as_tensor(it, device="cpu") for it in (self.lower, self.upper))
        if not ((lower < upper) & (lower.isfinite() | upper.isfinite())).all():
            raise ValueError("a Box needs lower < upper, with one of them finite")

    def _ends(self, x: Tensor) -> tuple[Tensor, Tensor]:
        lower, upper = (
            torch.as_tensor(it, dtype=x.dtype, device=x.device).expand_as(x)
            for it in (self.lower, self.upper)
        )
        return lower, upper

    def _contains(self, x: Tensor) -> bool:
        lower, upper = self._ends(x)
        return bool(((lower < x) & (x < upper)).all())

    def _entered(self, x: Tensor) -> Tensor:
        lower, upper = self._ends(x)
        margin = _ENTRY * (upper - lower).nan_to_num(posinf=1.0)
        return self._settled(x.clamp(lower + margin, upper - margin), x)

    def _parameter(self, x: Tensor) -> float:
        return sum(int(end.isfinite().sum()) for end in self._ends(x))

    def _direction(self, x: Tensor, g: Tensor, weight: float) -> tuple[Tensor, Tensor]:
        lower, upper = self._ends(x)
        below, above = 1 / (x - lower), 1 / (upper - x)
        reach = 1 / torch.hypot(below, above)
        scaled = reach * (g + weight * (above - below))
        return reach * scaled, scaled.square().sum()

    def _settled(self, x: Tensor, like: Tensor) -> Tensor:
        (lower, upper), numbers = self._ends(like), torch.finfo(like.dtype)
        low, high = (
            (numbers.eps * end.abs()).clamp(min=numbers.tiny).nan_to_num(posinf=0.0)
            for end in (lower, upper)
        )
        return x.clamp((lower + low).to(x.dtype), (upper - high).to(x.dtype))


@dataclass(frozen=True)
class Ball(Set):
    """A 2-norm below ``radius``: of all entries, or with ``dim``, along that dimension."""

    radius: float = 1.0
    dim: int | None = None

    def __post_init__(self) -> None:
        _require_size(self.radius, "radius")

    def _dot(self, x: Tensor, y: Tensor) -> Tensor:
        return (x * y).sum() if self.dim is None else (x * y).sum(self.dim, True)

    def _contains(self, x: Tensor) -> bool:
        return bool((self._dot(wide(x), wide(x)) < self.radius**2).all())

    def _entered(self, x: Tensor) -> Tensor:
        return self._within(x, 1 - _ENTRY)

    def _parameter(self, x: Tensor) -> float:
        return 2 if self.dim is None else 2 * x.numel() // x.shape[self.dim]

    def _direction(self, x: Tensor, g: Tensor, weight: float) -> tuple[Tensor, Tensor]:
        # With the room s = r² − ‖x‖², H is s/2 across x, and s²/(2s + 4‖x‖²) along it.
        square = self._dot(x, x)
        room = self.radius**2 - square
        m = g + 2 * weight * x / room
        along = x * self._dot(x, m) / square.clamp(min=torch.finfo(x.dtype).tiny)
        parts = (room / 2, m - along), (room.square() / (2 * room + 4 * square), along)
        direction = parts[0][0] * parts[0][1] + parts[1][0] * parts[1][1]
        return direction, sum((h * part.square()).sum() for h, part in parts) + x.new_zeros(())

    def _settled(self, x: Tensor, like: Tensor) -> Tensor:
        return self._within(x, 1 - 4 * torch.finfo(like.dtype).eps)

    def _within(self, x: Tensor, share: float) -> Tensor:
        return x * (share * self.radius / self._dot(x, x).sqrt()).clamp(max=1.0)


@dataclass(frozen=True)
class PSD(Set):
    """Symmetric positive definite matrices in the last two dimensions, perhaps of a fixed trace."""

    trace: float | None = None

    def __post_init__(self) -> None:
        if self.trace is not None:
            _require_size(self.trace, "trace")

    def _contains(self, x: Tensor) -> bool:
        if x.ndim < 2 or x.shape[-1] != x.shape[-2]:
            raise ValueError(f"PSD needs square matrices, but has the shape {tuple(x.shape)}")
        skew = (x - x.mT).abs().max() <= _ROUNDINGS * torch.finfo(x.dtype).eps * x.abs().max()
        has_trace = self.trace is None or _sums_to(_trace(x), self.trace)
        return bool(skew) and has_trace and not torch.linalg.cholesky_ex(wide(x)).info.any()

    def _entered(self, x: Tensor) -> Tensor:
        values, vectors = torch.linalg.eigh(_symmetric(wide(x)))
        size = values.abs().amax(-1, True)
        values = values.clamp(min=_ENTRY * torch.where(size > 0, size, 1.0))
        return self._normalised((vectors * values.unsqueeze(-2)) @ vectors.mT)

    def _parameter(self, x: Tensor) -> float:
        return x.numel() // x.shape[-1]

    def _direction(self, x: Tensor, g: Tensor, weight: float) -> tuple[Tensor, Tensor]:
        # With X = LLᵀ, the local norm of M is that of LᵀML.
        root = torch.linalg.cholesky(x)
        scaled = root.mT @ _symmetric(g) @ root - weight * _identity(x)
        if self.trace is not None:
            normal = root.mT @ root
            share = (normal * scaled).sum((-2, -1), True) / normal.square().sum((-2, -1), True)
            scaled = scaled - share * normal
        return root @ scaled @ root.mT, scaled.square().sum()

    def _settled(self, x: Tensor, like: Tensor) -> Tensor:
        # Rounding each entry moves an eigenvalue by less than this.
        margin = 2 * torch.finfo(like.dtype).eps * _trace(x) * _identity(x)
        is_near = torch.linalg.cholesky_ex(x - margin).info > 0
        return self._normalised(x + 2 * margin * is_near[..., None, None])

    def _normalised(self, x: Tensor) -> Tensor:
        return _symmetric(x if self.trace is None else x * (self.trace / _trace(x)))


def wide(x: Tensor) -> Tensor:
    """In the widest type that its device has."""
    return x.to(torch.float32 if x.device.type == "mps" else torch.float64)


def _symmetric(x: Tensor) -> Tensor:
    return (x + x.mT) / 2


def _trace(x: Tensor) -> Tensor:
    return x.diagonal(dim1=-2, dim2=-1).sum(-1)[..., None, None]


def _identity(x: Tensor) -> Tensor:
    return torch.eye(x.shape[-1], dtype=x.dtype, device=x.device)
