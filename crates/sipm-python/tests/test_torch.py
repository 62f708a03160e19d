"""The optimiser against the Rust iterates, and in the ways that PyTorch's users train."""

import io

import numpy as np
import pytest
import torch
from scipy.optimize import Bounds, LinearConstraint

import sipm
from sipm.torch import PSD, SIPM, Ball, Box, Simplex

ESTIMATORS = ["me1", "pm", "em", "rm"]
#: One vector holds a simplex, a box, a ball, a matrix with a trace, one without, and free entries.
PLACES = [slice(0, 4), slice(4, 7), slice(7, 10), slice(10, 19), slice(19, 23), slice(23, 25)]
SETS = [Simplex(), Box(-1, 2), Ball(1.5), PSD(trace=2), PSD(), None]
SHAPES = [(4,), (3,), (3,), (3, 3), (2, 2), (2,)]
START = np.r_[
    0.1,
    0.2,
    0.3,
    0.4,
    0,
    1,
    -0.5,
    0.3,
    0,
    -0.2,
    np.diag([1, 0.5, 0.5]).ravel(),
    1,
    0.2,
    0.2,
    1,
    0,
    0,
]
ROWS = np.random.default_rng(0).normal(size=(400, 26))


def loss_of(x, batch):
    rows = torch.as_tensor(ROWS[batch], dtype=x.dtype)
    return torch.log1p((rows[:, :-1] @ x - 3 * rows[:, -1] - 2 * rows[:, 0]).square()).mean()


def started(estimator, dtype=torch.float64, **settings):
    parts = [
        torch.tensor(START[at].reshape(shape), dtype=dtype, requires_grad=True)
        for at, shape in zip(PLACES, SHAPES)
    ]
    groups = [{"params": [p], "set": own} for p, own in zip(parts, SETS)]
    return parts, SIPM(groups, estimator=estimator, **settings)


def joined(parts):
    return torch.cat([p.ravel() for p in parts])


def train(parts, optimizer, batches):
    for batch in batches:
        optimizer.step(lambda: loss_of(joined(parts), batch).backward())  # noqa: B023


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_iterates_are_those_of_the_rust_method(estimator):
    calls, steps = [], 40

    def fun(x, batch):
        point = torch.tensor(x, requires_grad=True)
        value = loss_of(point, batch)
        value.backward()
        if len(batch) == 20:
            calls.append((x, batch))
        return value.item(), point.grad.numpy()

    lower, upper = np.full(25, -np.inf), np.full(25, np.inf)
    lower[:4], lower[4:7], upper[4:7] = 0, -1, 2
    cones = [sipm.Norm(1.5, of=PLACES[2]), sipm.PSD(trace=2, of=PLACES[3]), sipm.PSD(of=PLACES[4])]
    total = LinearConstraint(1.0 * (np.arange(25) < 4), 1, 1)
    options = {"maxiter": steps, "batch_size": 20}
    sipm.minimize(
        fun,
        START,
        method=estimator,
        jac=True,
        samples=400,
        bounds=Bounds(lower, upper),
        constraints=[total, *cones],
        options=options,
    )
    # Recursive momentum takes a second gradient, at the point before.
    calls = calls[:: 2 if estimator == "rm" else 1]
    assert len(calls) == steps and abs(calls[-1][0] - START).max() > 0.3

    (parts, optimizer), worst = started(estimator), 0
    for theirs, batch in calls:
        seen = []

        def closure(batch=batch, seen=seen):
            seen.append(joined(parts).detach().numpy())
            loss_of(joined(parts), batch).backward()

        optimizer.step(closure)
        worst = max(worst, abs(seen[-1] - theirs).max())
    # The Rust barrier has a linear term of 1e-6 of its slope.
    assert worst < 1e-6


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_parameters_stay_inside_when_pushed_at_the_boundary(estimator, dtype):
    parts, optimizer = started(estimator, dtype, lr=0.9, lr_exponent=0, momentum_exponent=0)
    optimizer.param_groups.pop()
    pull = torch.tensor(1e4 * abs(ROWS[0, :25]), dtype=dtype)
    pull[19:23] = torch.tensor([1e4, 1e4, 1e4, 1e4])
    for _ in range(300):
        optimizer.step(lambda: (pull * joined(parts)).sum().backward())
        simplex, box, ball, *matrices, _ = (p.detach().double() for p in parts)
        assert simplex.min() > 0 and box.min() > -1 and ball.norm() < 1.5
        assert all(torch.linalg.eigvalsh(m)[0] > 0 and torch.equal(m, m.T) for m in matrices)
    assert box.max() < -0.9 and ball.norm() > 1.4 and simplex.max() > 0.8


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_saved_state_resumes_the_same_run(estimator):
    batches = np.random.default_rng(1).integers(400, size=(20, 10))
    parts, optimizer = started(estimator)
    train(parts, optimizer, batches[:10])
    file = io.BytesIO()
    torch.save({"optimizer": optimizer.state_dict(), "parts": parts}, file)
    train(parts, optimizer, batches[10:])

    saved = torch.load(io.BytesIO(file.getvalue()), weights_only=True)
    resumed = SIPM([{"params": [p]} for p in saved["parts"]])
    resumed.load_state_dict(saved["optimizer"])
    train(saved["parts"], resumed, batches[10:])
    assert torch.equal(joined(parts), joined(saved["parts"]))


def test_recursive_momentum_sees_one_dropout_at_both_points():
    p, masks = torch.ones(50, requires_grad=True), []
    optimizer = SIPM([p], estimator="rm")

    def closure():
        masks.append(torch.rand(50))
        (masks[-1] * p).sum().backward()

    for _ in range(2):
        optimizer.step(closure)
    assert torch.equal(masks[1], masks[2]) and not torch.equal(masks[0], masks[1])


def test_sets_along_a_dimension_and_in_batches():
    torch.manual_seed(0)
    target, sets = (
        torch.randn(5, 3, 3).double(),
        [Simplex(dim=1), Ball(0.5, dim=-1), PSD(), Box(upper=torch.ones(3))],
    )
    values, vectors = torch.linalg.eigh(target + target.mT)
    nearest = [
        None,
        target * (0.5 / target.norm(dim=-1, keepdim=True)).clamp(max=1),
        vectors * values.clamp(min=0)[:, None] @ vectors.mT / 2,
        target.clamp(0, 1),
    ]
    for own, expected in zip(sets, nearest):
        p = own.enter_(torch.zeros_like(target)).requires_grad_()
        optimizer = SIPM(
            [{"params": [p], "set": own}], estimator="me", barrier=1, barrier_exponent=1.2
        )
        for _ in range(1500):
            optimizer.zero_grad()
            (p - target).square().sum().backward()
            optimizer.step()
        if expected is None:
            assert torch.allclose(p.sum(1), torch.ones(1).double()) and torch.equal(
                p.argmax(1), target.argmax(1)
            )
        else:
            assert (p - expected).abs().max() < 0.05


def test_a_bad_gradient_changes_nothing():
    parts, optimizer = started("pm")
    with pytest.raises(ValueError, match="NaN"):
        optimizer.step(lambda: (joined(parts).sum() * np.nan).backward())
    assert np.array_equal(joined(parts).detach(), START)
    train(parts, optimizer, [np.arange(10)])


def test_mistakes_are_named():
    p = torch.ones(3, requires_grad=True)
    with pytest.raises(ValueError, match="not strictly inside Simplex"):
        SIPM([{"params": [p], "set": Simplex()}])
    with pytest.raises(ValueError, match="below 1"):
        SIPM([{"params": [p], "set": Box()}], lr=1)
    with pytest.raises(ValueError, match="needs a closure"):
        SIPM([p], estimator="rm").step()
    with pytest.raises(ValueError, match="square"):
        SIPM([{"params": [p], "set": PSD()}])
