# Table 1 of He and Deng (arXiv 2412.12987) is theory. This measures its rates.
version: 1
name: table1
title: "Table 1: rates of convergence"
figure: rates
figure_title: "Stationarity against the length of a run"
seed: 0
seeds: 5
# About 30 for each doubling of the samples.
checkpoints: 400

# An iteration complexity of 1 / epsilon^n is a slope of -1 / n, logarithms aside.
rates:
  horizons: 7
  bounds: { SIPM-ME+: -0.5, SIPM-PM: -0.25, SIPM-EM: -0.2857142857142857, SIPM-RM: -0.3333333333333333 }

quick:
  budget: 0.05
  seeds: 3

# The smallest instance of Table 2, one sample a step. SIPM-ME+ takes k + 1 at step k.
instances:
  - name: wine-10x2000
    problem:
      regression:
        data: wine-white
        features: 10
        rows: 2000
        lambda1: 0.01
        lambda2: 0.01
        eta: 0.1
        missing: { rows: 0.5, features: 0.25 }
    batch_size: 1
    batch_growth: 1
    epochs: 2000

# The theorems' schedules with s = 0.5 for the longest step, and no floor under the barrier weight.
methods:
  - name: SIPM-ME+ # equation 19
    grid:
      step: [0.5]
      step_exponent: [0.5]
      barrier: [1]
      barrier_exponent: [0.5]
  - name: SIPM-PM # equation 25
    grid:
      step: [0.5]
      step_exponent: [0.75]
      momentum: [1]
      momentum_exponent: [0.5]
      barrier: [1]
      barrier_exponent: [0.25]
  - name: SIPM-EM # equation 33
    grid:
      step: [0.35714285714285715] # 5s/7
      step_exponent: [0.7142857142857143] # 5/7
      momentum: [1]
      momentum_exponent: [0.5714285714285714] # 4/7
      barrier: [1]
      barrier_exponent: [0.2857142857142857] # 2/7
  - name: SIPM-RM # equation 41
    grid:
      step: [0.16666666666666666] # s/3
      step_exponent: [0.6666666666666666]
      momentum: [1]
      momentum_exponent: [0.6666666666666666]
      barrier: [1]
      barrier_exponent: [0.3333333333333333]
