"""CVXPY's own tests of a solver, on its continuous problems, through both entrances."""

import inspect

import pytest
from cvxpy.tests import solver_test_helpers as helpers

import sipm.cvxpy

#: The first needs the package sdpap. The others test interfaces that a conic solver need not have.
LEFT = {"test_lp_7", "test_lp_bound_attr", "test_qp_bound_attr"}
CASES = [
    pytest.param(case, id=f"{group}.{name}")
    for group, holder in vars(helpers).items()
    if group.startswith("StandardTest")
    for name, case in inspect.getmembers(holder, callable)
    if name.startswith("test_") and not name.startswith("test_mi_") and name not in LEFT
]


def test_the_cases_are_found():
    assert len(CASES) >= 33


@pytest.mark.parametrize("case", CASES)
def test_as_a_solver(case):
    case(solver=sipm.cvxpy.SIPM())


@pytest.mark.parametrize("case", CASES)
def test_as_a_method(case, monkeypatch):
    solve = helpers.cp.Problem.solve

    def entered(problem, solver=None, **options):
        if solver is not None:
            return solve(problem, solver=solver, **options)
        return solve(problem, method="sipm", **options)

    monkeypatch.setattr(helpers.cp.Problem, "solve", entered)
    case(solver=None)
