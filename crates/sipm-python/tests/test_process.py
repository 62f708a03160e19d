"""What a solve does to its process: memory, the interpreter's lock, Ctrl-C and forks."""

import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from sipm.sklearn import QuantileRegressor

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, and sends signals")

SETUP = """
import os, re, time, cvxpy as cp, numpy as np, sipm, sipm.cvxpy
from sipm.sklearn import *
rng = np.random.default_rng(0)
"""


def run(program):
    return subprocess.run(
        [sys.executable, "-c", SETUP + program],
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        timeout=300,
    ).stdout


@pytest.mark.parametrize(
    "order", ["rng.normal(size=(10**6, 50))", "rng.normal(size=(50, 10**6)).T"]
)
def test_a_fit_on_400_mb_takes_under_150_more(order):
    rises = run(f"""
X = {order}
X[:, 0] = rng.integers(20, size=len(X))
y = X[:, 1] + rng.normal(size=len(X))
counts, labels = rng.poisson(np.exp(y / 4)), y > 0
def held(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
w = cp.Variable(50)
problem = cp.Problem(cp.Minimize(cp.sum(cp.huber(X @ w - y))), [cp.norm(w) <= 0.5])
for fit in [
    lambda: GLMRegressor(bounds=(0, 1)).fit(X, y),
    lambda: GLMRegressor("poisson").fit(X, counts),
    lambda: GLMClassifier(alpha=0.01, l1_ratio=1).fit(X, labels),
    lambda: QuantileRegressor(bounds=(0, 1)).fit(X, y),
    lambda: RobustRegressor(bounds=(0, 0.9)).fit(X, y),
    lambda: MultiTaskRegressor(task=0).fit(X, y),
    lambda: problem.solve(method="sipm"),
]:
    open("/proc/self/clear_refs", "w").write("5")
    before = held("VmRSS")
    fit()
    print(held("VmHWM") - before)
""")
    assert len(rises.split()) == 7 and max(map(float, rises.split())) < 150, rises


@pytest.mark.parametrize(
    "work",
    [
        "QuantileRegressor().fit(X, X[:, 0] * X[:, 1])",
        "RobustRegressor().fit(X, X[:, 0] * X[:, 1])",
        "cp.Problem(cp.Minimize(cp.norm1(X @ cp.Variable(2000) - 1))).solve(method='sipm')",
        "sipm.minimize(lambda x: (np.cos(x).sum(), -np.sin(x)), X[0], jac=True, constraints=LinearConstraint(X, ub=1))",
    ],
)
def test_ctrl_c_interrupts(work):
    program = f"""
from scipy.optimize import LinearConstraint
X = rng.normal(size=(5000, 2000))
print(flush=True)
try:
    {work}
except KeyboardInterrupt:
    print(time.time(), GLMRegressor().fit([[0], [1]], [0, 2]).coef_.round(6)[0])
"""
    with subprocess.Popen(
        [sys.executable, "-c", SETUP + program], stdout=subprocess.PIPE, text=True
    ) as child:
        child.stdout.readline()
        time.sleep(1.5)
        sent = time.time()
        child.send_signal(signal.SIGINT)
        caught, slope = map(float, child.communicate(timeout=120)[0].split())
    # This only guards against a wait for the end of the solve.
    assert child.returncode == 0 and slope == 2 and caught - sent < 5


def test_an_interrupted_call_ends_before_python_does():
    program = """
import atexit, signal, threading
atexit.register(lambda: print(threading.active_count()))
import time
from sipm._calls import Call
def work(switch):
    signal.raise_signal(signal.SIGINT)
    time.sleep(1)
try:
    Call().run(work)
except KeyboardInterrupt:
    print(threading.active_count())
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert ended.stdout.split() == [b"2", b"1"]


def test_other_threads_run_during_a_solve():
    rng = np.random.default_rng(0)
    rows, y = rng.normal(size=(3000, 400)), rng.normal(size=3000)
    fit = threading.Thread(target=QuantileRegressor().fit, args=(rows, y))
    ticks = [time.perf_counter()]
    fit.start()
    while fit.is_alive():
        time.sleep(0.001)
        ticks.append(time.perf_counter())
    assert np.diff(ticks).max() < (ticks[-1] - ticks[0]) / 2


def test_a_forked_child_can_solve_after_its_parent():
    assert (
        run("""
X = rng.normal(size=(200_000, 20))
first = GLMRegressor().fit(X, X[:, 0] ** 2).coef_
if os.fork() == 0:
    __import__("signal").alarm(60)
    os._exit(int(not np.array_equal(first, GLMRegressor().fit(X, X[:, 0] ** 2).coef_)))
print(os.wait()[1])
""")
        == "0\n"
    )
