"""``minimize`` against closed forms and SciPy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, special
from scipy.optimize import Bounds, LinearConstraint, rosen, rosen_der, rosen_hess

import sipm


def distance_to(centre):
    return lambda x: (((x - centre) ** 2).sum(), 2 * (x - centre))


def nearest(centre, start=None, **rules):
    centre = np.array(centre, dtype=float)
    found = sipm.minimize(
        distance_to(centre), 0 * centre if start is None else start, jac=True, **rules
    )
    assert found.success, found.message
    return found.x


@pytest.mark.parametrize(
    "derivatives", [{}, {"jac": rosen_der}, {"jac": rosen_der, "hess": rosen_hess}]
)
@pytest.mark.parametrize("bounds", [None, [(None, 0.8)] * 5, Bounds(-2, 2)])
def test_rosenbrock_as_scipy_solves_it(derivatives, bounds):
    start = [1.3, 0.7, 0.8, 1.9, 1.2]
    right = optimize.minimize(rosen, start, jac=rosen_der, bounds=bounds, tol=1e-14)
    found = sipm.minimize(rosen, start, bounds=bounds, **derivatives)
    assert found.success and found.fun == pytest.approx(right.fun, abs=1e-6)
    assert found.x == pytest.approx(right.x, abs=1e-3) and found.nfev >= found.njev > 0


def test_projections_on_each_kind_of_constraint():
    assert nearest([3, 4], constraints=sipm.Norm(1)) == pytest.approx([0.6, 0.8], abs=1e-5)
    assert nearest([3, 2.5], constraints=sipm.Norm(1, ord=1)) == pytest.approx(
        [0.75, 0.25], abs=1e-5
    )
    assert nearest([3, 0.5], constraints=sipm.Norm(1, np.inf)) == pytest.approx([1, 0.5], abs=1e-5)
    assert nearest([0, 9], constraints=sipm.Norm(1, of=[0], b=-3)) == pytest.approx(
        [2, 9], abs=1e-5
    )
    assert nearest([0, 2], constraints=sipm.SecondOrder()) == pytest.approx([1, 1], abs=1e-5)
    assert nearest([1, 1], constraints=sipm.Linear({0: 1, 1: -1}, lb=2)) == pytest.approx(
        [2, 0], abs=1e-5
    )
    below = sipm.Exponential(A=[[1], [0], [0]], b=[0, 1, 2])
    assert nearest([5], constraints=below) == pytest.approx([np.log(2)], abs=1e-5)
    mean = sipm.Power([1, 1], A=[[1, 0], [0, 1], [0, 0]], b=[0, 0, 2])
    assert nearest([0, 0], constraints=mean) == pytest.approx([2, 2], abs=1e-4)
    assert nearest([5, 5], bounds=[(1, 1), (None, 2)]) == pytest.approx([1, 2], abs=1e-5)


@pytest.mark.parametrize("cone", [sipm.PSD(), sipm.PSD(A=np.eye(36))])
def test_the_nearest_semidefinite_matrix(cone):
    target = np.random.default_rng(0).normal(size=(6, 6))
    values, vectors = np.linalg.eigh((target + target.T) / 2)
    assert nearest(target, constraints=cone) == pytest.approx(
        vectors * values.clip(0) @ vectors.T, abs=1e-4
    )


@pytest.mark.parametrize("rules", [{}, {"bounds": Bounds(-30, 30)}, {"constraints": sipm.Norm(30)}])
@pytest.mark.parametrize("start", [-12, -0.5, 0.5, 13])
def test_the_start_chooses_the_valley(start, rules):
    found = sipm.minimize(lambda x: (np.cos(x[0]), -np.sin(x)), [start], jac=True, **rules)
    assert found.x == pytest.approx([np.pi * (2 * np.floor(start / (2 * np.pi)) + 1)], abs=1e-3)


@pytest.mark.parametrize("jac", [None, lambda x: 2 * x])
@pytest.mark.parametrize("rules", [{}, {"bounds": Bounds(-1, 2)}, {"bounds": Bounds(0, 2)}])
def test_a_start_at_the_optimum(jac, rules):
    found = sipm.minimize(lambda x: x @ x + 1, np.zeros(3), jac=jac, **rules)
    assert found.success and found.fun == pytest.approx(1, abs=1e-7)


def test_the_function_is_called_only_inside_the_bounds():
    def entropy(x):
        assert x.min() > 0
        return special.xlogy(x, x).sum() + x @ [0, 1, 30]

    found = sipm.minimize(
        entropy, [1, 0, 0], bounds=Bounds(0, 1), constraints=LinearConstraint(np.ones(3), 1, 1)
    )
    assert found.x == pytest.approx(special.softmax([0, -1, -30]), abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "me1", "me+", "pm", "em", "rm", "fg"])
def test_a_sampled_objective(method):
    points = np.random.default_rng(0).normal([0.9, 0.5, -1], size=(20_000, 3))

    def fun(x, batch, table):
        return ((x - table[batch]) ** 2).sum(1).mean(), 2 * (x - table[batch].mean(0))

    simplex = {"bounds": Bounds(0, np.inf), "constraints": LinearConstraint(np.ones(3), 1, 1)}
    options = {"epochs": 300 if method == "fg" else 20}
    found = sipm.minimize(
        fun,
        np.ones(3) / 3,
        (points,),
        method,
        True,
        samples=len(points),
        options=options,
        **simplex,
    )
    right = nearest(points.mean(0), **simplex)
    assert found.x == pytest.approx(right, abs=1e-4 if method == "auto" else 0.05)
    assert found.epochs <= options["epochs"] and found.fun == fun(found.x, slice(None), points)[0]


def test_other_endings():
    empty = sipm.minimize(rosen, [0, 0], bounds=Bounds(1, 2), constraints=sipm.Norm(1))
    assert (empty.status, empty.success, empty.x) == (2, False, None)
    assert sipm.minimize(lambda x: (x[0], [1.0]), [0], jac=True).status == 3
    short = sipm.minimize(rosen, [-1, 0], options={"maxiter": 2})
    assert short.status == 1 and short.fun <= rosen([-1, 0])
    assert not sipm.minimize(rosen, [-1, 0], jac=lambda x: -rosen_der(x)).success


def test_callbacks_in_both_of_scipys_forms():
    points, values = [], []
    found = sipm.minimize(rosen, [-1, 0], callback=points.append)
    assert len(points) > 5 and points[-1] == pytest.approx(found.x, abs=1e-3)

    def stop(intermediate_result):
        values.append(intermediate_result.fun)
        if len(values) == 3:
            raise StopIteration

    assert sipm.minimize(rosen, [-1, 0], callback=stop).status == 99 and len(values) == 3


@pytest.mark.parametrize("place", ["fun", "jac", "hess", "callback"])
@pytest.mark.parametrize("is_on_a_thread", [False, True])
def test_an_exception_comes_back_as_itself(place, is_on_a_thread):
    mine, calls = LookupError("mine"), []
    functions = {"fun": rosen, "jac": rosen_der, "hess": rosen_hess, "callback": np.sum}
    own = functions[place]

    def failing(x):
        calls.append(x)
        if len(calls) == 3:
            raise mine
        return own(x)

    def solve():
        sipm.minimize(x0=[-1, 0], **{**functions, place: failing})

    with pytest.raises(LookupError) as caught, ThreadPoolExecutor(1) as pool:
        pool.submit(solve).result() if is_on_a_thread else solve()
    assert caught.value is mine and len(calls) == 3


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"x0": [0, np.nan]}, "x0 has NaN at entry 1"),
        ({"x0": []}, "x0 is empty"),
        ({"x0": [1j, 0]}, "x0 must be real"),
        ({"fun": lambda x: np.nan}, "fun returned NaN"),
        ({"fun": lambda x: x}, "one number"),
        ({"fun": lambda x: None}, "real numbers"),
        ({"fun": lambda x: (0, x)}, "pass jac=True"),
        ({"jac": True}, "its value and its gradient"),
        ({"jac": lambda x: np.zeros(3)}, "gradient has 3 entries, but x has 2"),
        ({"jac": lambda x: [0, np.nan]}, "gradient has NaN at entry 1"),
        ({"hess": lambda x: np.eye(3)}, r"Hessian has shape \(3, 3\)"),
        ({"bounds": [(0, 1)] * 3}, "2 pairs"),
        ({"bounds": [(0, 1), (2, 1)]}, "entry 1 of bounds"),
        ({"bounds": [(0, 1), (np.nan, 1)]}, "NaN"),
        ({"constraints": LinearConstraint(np.ones(3), 0, 1)}, "3 columns, but 2"),
        ({"constraints": {"type": "eq", "fun": np.sum}}, "type dict"),
        ({"constraints": sipm.PSD()}, "no matrix"),
        ({"constraints": sipm.Norm(1, of=[2])}, "selects nothing"),
        ({"constraints": sipm.Norm(-1)}, "ub >= 0"),
        ({"method": "BFGS"}, "method must be one of"),
        ({"options": {"gtol": 1}}, "no option 'gtol'"),
        ({"tol": 0}, "tolerance"),
        ({"samples": 10**15}, "samples is too large"),
        ({"samples": 0}, "samples must be"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        sipm.minimize(**{"fun": rosen, "x0": [0, 0], **given})
