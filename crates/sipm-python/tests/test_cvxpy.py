"""The split of CVXPY's problems, against Clarabel on the same ones."""

import warnings
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import sipm.cvxpy

N, D = 300, 5


def setting(seed, kind=np.asarray):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(N, D)) * (rng.random((N, D)) < 0.7)
    signal = X @ rng.normal(size=D)
    w, b, W, B = cp.Variable(D), cp.Variable(), cp.Variable((D, 3)), cp.Variable(3)
    s = SimpleNamespace(
        X=kind(X), w=w, b=b, W=W, B=B, t=cp.Variable(), y=signal + rng.normal(size=N)
    )
    s.z, s.u, s.labels = s.X @ w + b, rng.uniform(0.5, 2, N), 1.0 * (s.y > 0)
    s.r, s.signs, s.counts = s.z - s.y, 2 * s.labels - 1, rng.poisson(np.exp(signal / 4))
    s.groups, s.Y = rng.integers(3, size=N), rng.normal(size=(N, 3)) + signal[:, None]
    s.p = cp.Parameter(nonneg=True, value=0.7)
    s.P = cp.Parameter((N, D), value=X)
    return s


#: Each is minimised, and must be kept.
OBJECTIVES = [
    "cp.sum(cp.logistic(z) - cp.multiply(labels, z)) / N",
    "cp.mean(cp.logistic(-cp.multiply(signs, z)))",
    "-cp.sum(cp.multiply(labels, X @ w) - cp.logistic(X @ w))",
    "u @ cp.logistic(z) - (u * labels) @ z",
    "cp.sum(cp.logistic(cp.multiply(-signs, X @ w) + b))",
    "cp.sum(cp.exp(z + np.log(u))) - counts @ z",
    "cp.sum(cp.exp(-z) * p) + cp.sum(z)",
    "cp.sum(cp.huber(r, 0.5))",
    "cp.sum(cp.multiply(u, cp.huber(r / u, p)))",
    "cp.sum_squares(r) + p * cp.norm1(w)",
    "cp.sum_squares(cp.multiply(u, y - P @ w))",
    "cp.norm(r) ** 2 + cp.sum_squares(w)",
    "cp.norm(r) + cp.norm1(w)",
    "cp.sum(r ** 2) / 2 + cp.quad_form(w, np.eye(D) + 1)",
    "cp.sum(cp.square(w @ X.T - y))",
    "cp.var(r)",
    "cp.norm1(w[0] * u + b - y)",
    "cp.sum(cp.huber(sum(w[at] * u**at for at in range(3)) - y))",
    "cp.norm1(r)",
    "cp.vdot(u, cp.abs(r))",
    "cp.sum(cp.maximum(0.3 * r, -0.7 * r))",
    "cp.sum(0.5 * cp.abs(r) + 0.4 * r)",
    "cp.sum(cp.scalene(r, 1, 3))",
    "cp.sum(cp.pos(1 - cp.multiply(signs, z))) + cp.sum_squares(w)",
    "cp.sum(cp.neg(cp.multiply(signs * (u > 0.7), z) - 1))",
    "cp.sum_squares(cp.pos(1 - cp.multiply(signs, z)))",
    "cp.sum(cp.neg(r) ** 2) + cp.sum(z)",
    "-cp.sum(cp.minimum(z, y)) + cp.sum(z) / 2",
    "cp.cvar(r, 0.9) + b ** 2",
    "-cp.sum_smallest(r, 20) + b ** 2",
    "cp.norm(r, 'inf')",
    "cp.max(cp.abs(r))",
    "cp.max(r) - cp.min(r) + b ** 2",
    "cp.log_sum_exp(r) + b ** 2",
    "-cp.sum(cp.log1p(z / 10)) + cp.sum_squares(w) + b ** 2",
    "-u @ cp.log(5 + z) + cp.sum(z)",
    "cp.sum(cp.kl_div(counts + 1, z))",
    "-cp.sum(cp.entr(z + 3 * u))",
    "cp.sum(cp.logistic(-z[labels > 0])) + cp.sum(cp.logistic(z[labels == 0]))",
    "cp.sum(cp.huber(r[:100])) + cp.norm1(r[100:])",
    "cp.sum(cp.huber(cp.hstack([r, z - u])))",
    "cp.sum(cp.huber(X @ w + B[groups] - y))",
    "cp.norm1(X[:, :2] @ w[:2] + X[:, 2:] @ w[2:] - y)",
    "cp.sum(cp.huber(X @ W + B - Y)) + cp.normNuc(W)",
    "cp.norm(X @ W - Y, 'fro') ** 2 + cp.sum(cp.norm(W, axis=1))",
    "cp.sum(cp.abs(W.T @ X.T - Y.T))",
    "cp.sum(cp.log_sum_exp(X @ W + B, axis=1)) - cp.sum(cp.multiply(np.eye(3)[Y.argmax(1)], X @ W + B)) + cp.sum_squares(W) + cp.sum_squares(B)",
    "cp.maximum(cp.mean(cp.huber(r[:150])), cp.mean(cp.abs(r[150:])))",
]
#: Each bounds the size of w.
LIMITS = [
    "cp.cvar(-z, 0.9) <= 1 - b",
    "cp.mean(cp.abs(r)) <= 1.2",
    "cp.sum_squares(r) <= 2 * N",
    "cp.norm(r) <= 25",
    "cp.mean(cp.logistic(-cp.multiply(signs, z))) <= 0.6",
    "-cp.mean(cp.huber(r)) >= -1.5",
]


def stated(text, s):
    return eval(text, {"cp": cp, "np": np, "N": N, "D": D, **vars(s)})


def compare(objective, constraints, is_kept=True):
    problem = cp.Problem(objective, constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        right = problem.solve(solver=cp.CLARABEL)
    status, duals = problem.status, [np.copy(it.dual_value) for it in constraints]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "SIPM")
        found = problem.solve(method="sipm")
    assert bool(problem.solver_stats.extra_stats.get("kept")) == is_kept
    assert problem.status == status.removesuffix("_inaccurate")
    assert found == pytest.approx(right, rel=2e-6, abs=1e-6)
    for constraint, dual in zip(constraints, duals) if np.isfinite(right) else ():
        assert np.max(constraint.violation()) <= 1e-6 * max(1, abs(constraint.args[-1].value).max())
        assert constraint.dual_value == pytest.approx(
            dual, rel=1e-2, abs=1e-3 * max(1, abs(dual).max())
        )


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("text", OBJECTIVES)
def test_sums_over_rows_are_kept_however_they_are_written(text, kind):
    s = setting(OBJECTIVES.index(text), kind)
    limits = [cp.norm(s.w) <= 0.5, s.w[0] + s.w[1] == 0.1]
    compare(cp.Minimize(stated(text, s)), limits)
    s = setting(100 + OBJECTIVES.index(text), kind)
    compare(cp.Maximize(-2 * stated(text, s) + 1), [])


@pytest.mark.parametrize("text", LIMITS)
def test_sums_in_constraints_are_kept_and_have_their_duals(text):
    s = setting(1)
    compare(cp.Maximize(cp.sum(s.w) - cp.abs(s.b)), [stated(text, s)])


@pytest.mark.parametrize(
    "text",
    [
        "cp.sum(cp.power(cp.abs(r), 3))",
        "cp.norm1(np.diff(np.eye(N), axis=0) @ cp.Variable(N)) + cp.sum_squares(w)",
        "cp.sum_squares(r + cp.Variable(N, nonneg=True))",
    ],
)
def test_all_else_becomes_cones(text):
    compare(cp.Minimize(stated(text, setting(2))), [], is_kept=False)


def test_a_logarithm_with_the_weight_0_still_keeps_its_argument_positive():
    s = setting(2)
    problem = cp.Problem(cp.Minimize(cp.sum(s.z - cp.multiply(s.labels, cp.log(s.z)))))
    with np.errstate(invalid="ignore"):
        problem.solve(method="sipm")
    assert problem.status == "optimal" and abs(s.z.value.min()) < 1e-6


def test_statuses_are_those_of_any_solver():
    s = setting(3)
    compare(cp.Minimize(cp.norm1(s.r)), [s.w >= 1, cp.sum(s.w) <= 1])
    compare(cp.Minimize(cp.sum(cp.huber(s.r))), [s.w >= 1, cp.norm(s.w) <= 1])
    compare(cp.Minimize(s.b), [cp.mean(cp.abs(s.r)) <= 0.01])
    compare(cp.Maximize(s.t - cp.sum(cp.huber(s.r))), [])
    compare(cp.Minimize(cp.sum(cp.pos(s.r)) + s.b), [])
    assert s.w.value is None


def test_a_failed_split_falls_back_to_cones_with_a_warning(monkeypatch):
    s = setting(3)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(s.X @ s.w - 1))), [cp.norm(s.w) <= 1])
    with pytest.warns(UserWarning, match="all as cones"):
        problem.solve(method="sipm")
    assert problem.status == "infeasible"
    monkeypatch.setattr(cp, "__version__", "2.0.0")
    with pytest.warns(UserWarning, match="cannot read CVXPY 2.0.0"):
        cp.Problem(cp.Minimize(cp.norm1(s.r))).solve(method="sipm")


def test_parameters_are_read_at_each_solve():
    s = setting(4)
    for objective in (cp.sum_squares(s.P @ s.w - s.y), cp.sum_squares(s.w - 1)):
        problem = cp.Problem(cp.Minimize(objective + s.p * cp.norm1(s.w)))
        for s.p.value in (0.1, 200):
            s.P.value = s.P.value * 2
            assert problem.solve(method="sipm") == pytest.approx(
                cp.Problem(problem.objective).solve(solver=cp.CLARABEL), rel=1e-6
            )


def test_verbose_names_the_terms_and_statistics_are_set(capsys):
    s = setting(5)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.huber(s.r))), [cp.mean(cp.pos(s.z)) <= 0.1])
    problem.solve(method="sipm", verbose=True)
    said = capsys.readouterr().out
    assert "huber over 300 dense rows of 5 columns, in the objective" in said
    assert "pos over 300 dense rows of 5 columns, under a bound" in said
    stats = problem.solver_stats
    assert stats.solver_name == "SIPM" and stats.num_iters > 0 and stats.solve_time > 0


def test_other_kinds_of_problem():
    x, H = cp.Variable(2, pos=True), cp.Variable((2, 2), hermitian=True)
    assert cp.Problem(cp.Minimize(x[0] + x[1]), [x[0] * x[1] >= 4]).solve(
        method="sipm", gp=True
    ) == pytest.approx(4)
    ratio = cp.Problem(cp.Maximize(cp.sqrt(x[0]) / x[1]), [cp.exp(x[0]) <= x[1]])
    assert ratio.solve(method="sipm", qcp=True) == pytest.approx(np.sqrt(0.5 / np.e), rel=1e-4)
    cost = cp.real(cp.trace(np.array([[0, 1j], [-1j, 0]]) @ H))
    assert cp.Problem(cp.Minimize(cost), [H >> 0, cp.trace(H) == 1]).solve(
        method="sipm"
    ) == pytest.approx(-1)
    assert cp.Problem(cp.Minimize(cp.sum(x)), [x >= 1, x <= [np.inf, 3]]).solve(
        method="sipm"
    ) == pytest.approx(2)
    assert cp.Problem(cp.Minimize(3)).solve(method="sipm") == 3
    assert cp.Problem(cp.Minimize(cp.Variable())).solve(method="sipm") == -np.inf


def test_a_large_matrix_inequality_goes_by_its_dual():
    rng, x = np.random.default_rng(0), cp.Variable(3)
    matrices = [it + it.T for it in rng.normal(size=(4, 30, 30))]
    total = matrices[3] + sum(x[at] * matrices[at] for at in range(3))
    t = cp.Variable()
    compare(
        cp.Minimize(t), [t * np.eye(30) >> total, cp.sum(x) == 1, cp.norm(x) <= 0.6], is_kept=False
    )


def test_copies_of_shifted_variables_are_taken_out_with_their_duals():
    target, matrix = np.random.default_rng(0).normal(size=(8, 8)), cp.Variable((8, 8), PSD=True)
    copy = cp.Variable()
    objective = cp.Minimize(cp.sum_squares(2 * matrix - target) + 3 * cp.square(copy))
    compare(objective, [cp.diag(matrix) == 1, 7 * copy == matrix[0, 1] - 9], is_kept=False)
    compare(objective, [cp.diag(matrix) == -1], is_kept=False)


def test_mistakes_are_named():
    s = setting(6)
    problem = cp.Problem(cp.Minimize(cp.norm1(s.r)))
    with pytest.raises(ValueError, match="no option 'eps'"):
        problem.solve(method="sipm", eps=1e-3)
    with pytest.raises(ValueError, match="leave out solver"):
        problem.solve(cp.SCS, method="sipm")
    with pytest.raises(cp.DCPError):
        cp.Problem(cp.Maximize(cp.norm1(s.r))).solve(method="sipm")
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.norm1(s.X @ cp.Variable(D, integer=True)))).solve(method="sipm")
    s.X[7, 2] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        cp.Problem(cp.Minimize(cp.norm1(s.X @ s.w))).solve(method="sipm")


def test_a_limit_gives_the_best_point():
    s = setting(7)
    problem = cp.Problem(cp.Minimize(cp.norm1(s.r)), [cp.norm(s.w) <= 0.5])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=sipm.cvxpy.SIPM(), max_iter=3)
    assert problem.status == "user_limit" and s.w.value is not None
