# Table 2 and Figure 1 of He and Deng (arXiv 2412.12987, section 4.1).
version: 1
name: table2
title: "Table 2: robust linear regression with chance constraints"
figure: figure1
figure_title: "Figure 1: convergence on robust linear regression"
seed: 0
seeds: 5
checkpoints: 60

# Costs 96 x 0.015 + 16 x 0.08 + 4 x 0.35, or about four full runs, for each method and instance.
tuning:
  trials: 96
  rungs:
    - { budget: 0.015, survivors: 16 }
    - { budget: 0.08, survivors: 4 }
    - { budget: 0.35, survivors: 1 }
  outward: 24

quick:
  budget: 0.02
  seeds: 3
  tuning:
    trials: 32
    rungs:
      - { budget: 0.1, survivors: 4 }
      - { budget: 1, survivors: 1 }

# The paper fixes sizes, batches, epochs and missing values. lambda1, lambda2 and eta are ours.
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
    batch_size: 200
    epochs: 10000
    published:
      SIPM-ME1: { objective: 0.2860, stationarity: 1.550e-2 }
      SIPM-ME+: { objective: 0.2376, stationarity: 3.611e-3 }
      SIPM-PM: { objective: 0.2307, stationarity: 2.002e-3 }
      SIPM-EM: { objective: 0.2307, stationarity: 2.002e-3 }
      SIPM-RM: { objective: 0.2306, stationarity: 1.903e-3 }
      IPM-FG: { objective: 0.2359, stationarity: 4.652e-3 }
      SALM-RM: { objective: 0.2583 }

  - name: wine-20x4000
    problem:
      regression:
        data: wine-white
        features: 20
        rows: 4000
        lambda1: 0.01
        lambda2: 0.01
        eta: 0.1
        missing: { rows: 0.5, features: 0.25 }
    batch_size: 200
    epochs: 10000
    published:
      SIPM-ME1: { objective: 0.3170, stationarity: 2.500e-2 }
      SIPM-ME+: { objective: 0.2220, stationarity: 3.813e-3 }
      SIPM-PM: { objective: 0.2372, stationarity: 3.703e-3 }
      SIPM-EM: { objective: 0.2322, stationarity: 3.702e-3 }
      SIPM-RM: { objective: 0.2302, stationarity: 4.303e-3 }
      IPM-FG: { objective: 0.2350, stationarity: 4.503e-3 }
      SALM-RM: { objective: 0.2570 }

  - name: energy-10x5000
    problem:
      regression:
        data: energy
        features: 10
        rows: 5000
        lambda1: 0.01
        lambda2: 0.01
        eta: 0.1
        missing: { rows: 0.5, features: 0.25 }
    batch_size: 500
    epochs: 10000
    published:
      SIPM-ME1: { objective: 0.8243, stationarity: 3.303e-3 }
      SIPM-ME+: { objective: 0.8128, stationarity: 5.982e-5 }
      SIPM-PM: { objective: 0.8131, stationarity: 8.123e-5 }
      SIPM-EM: { objective: 0.8128, stationarity: 6.954e-6 }
      SIPM-RM: { objective: 0.8128, stationarity: 2.167e-6 }
      IPM-FG: { objective: 0.8128, stationarity: 2.974e-6 }
      SALM-RM: { objective: 0.8532 }

  - name: energy-20x10000
    problem:
      regression:
        data: energy
        features: 20
        rows: 10000
        lambda1: 0.01
        lambda2: 0.01
        eta: 0.1
        missing: { rows: 0.5, features: 0.25 }
    batch_size: 500
    epochs: 10000
    published:
      SIPM-ME1: { objective: 0.8406, stationarity: 6.500e-3 }
      SIPM-ME+: { objective: 0.8126, stationarity: 5.493e-5 }
      SIPM-PM: { objective: 0.8133, stationarity: 8.051e-5 }
      SIPM-EM: { objective: 0.8127, stationarity: 7.527e-6 }
      SIPM-RM: { objective: 0.8127, stationarity: 2.444e-6 }
      IPM-FG: { objective: 0.8127, stationarity: 1.453e-5 }
      SALM-RM: { objective: 0.8241 }

# A sequence is NAME / (k + 1)^NAME_exponent. The barrier weight stops falling at barrier_floor.
methods:
  - name: SIPM-ME1
    grid: &plain
      step: [0.1, 0.3, 0.6, 0.99]
      step_exponent: [0.3, 0.4, 0.45, 0.5, 0.55, 0.6]
      barrier: [0.001, 0.03, 1]
      barrier_exponent: [1, 1.5, 2, 3, 4]
      barrier_floor: [0, 1e-7, 1e-6]
  - name: SIPM-ME+
    grid: *plain
  - name: SIPM-PM
    grid: &momentum
      step: [0.1, 0.3, 0.6, 0.99]
      step_exponent: [0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
      momentum: [0.03, 0.2, 1]
      momentum_exponent: [0, 0.25, 0.4, 0.55, 0.7, 0.85]
      barrier: [0.001, 0.03, 1]
      barrier_exponent: [1, 1.5, 2, 3, 4]
      barrier_floor: [0, 1e-7, 1e-6]
  - name: SIPM-EM
    grid: *momentum
  - name: SIPM-RM
    grid: *momentum
  - name: IPM-FG
    grid: *plain
  - name: SALM-RM
    grid:
      step: [0.03, 0.1, 0.3, 1, 3, 10, 30]
      step_exponent: [0, 0.33, 0.5, 0.75, 1]
      momentum: [0.03, 0.2, 1]
      momentum_exponent: [0.33, 0.67, 1, 1.25]
      penalty: [0.003, 0.03, 0.3, 3, 30]
      penalty_exponent: [0, 0.2, 0.4, 0.6]
      dual_step: [0, 0.1, 1]
  - name: Projected-Adam
    grid:
      step: [0.03, 0.1, 0.3, 1, 3, 10]
      step_exponent: [0.5, 0.65, 0.8, 1, 1.25]
      beta1: [0, 0.9, 0.99, 0.999]
      beta2: [0.9, 0.99, 0.999, 0.9999]
      shared_scale: [0, 1]
  - name: SIPM-Auto

# Section 4.1 as written: every sequence is (k + 1)^-exponent, and the constants keep their default of 1.
# Only the interior-point step is scaled, as one of length 1 could reach the cone's boundary.
as_written:
  # With two or three axes instead of seven, fewer points need the last rung.
  tuning:
    trials: 96
    rungs:
      - { budget: 0.015, survivors: 16 }
      - { budget: 0.08, survivors: 2 }
      - { budget: 0.35, survivors: 1 }
    outward: 24
  methods:
    - name: SIPM-ME1
      grid: &plain_exponents
        step: [0.99]
        step_exponent: &step_exponents [0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
        barrier_exponent: &barrier_exponents [1, 1.5, 2, 3]
    - name: SIPM-ME+
      grid: *plain_exponents
    - name: SIPM-PM
      grid: &momentum_exponents
        step: [0.99]
        step_exponent: *step_exponents
        momentum_exponent: [0.2, 0.4, 0.6, 0.8]
        barrier_exponent: *barrier_exponents
    - name: SIPM-EM
      grid: *momentum_exponents
    - name: SIPM-RM
      grid: *momentum_exponents
    - name: IPM-FG
      grid: *plain_exponents
    - name: SALM-RM
      grid:
        step_exponent: [0, 0.15, 0.3, 0.45, 0.6, 0.75]
        momentum_exponent: [0.25, 0.5, 0.75, 1, 1.25]
        penalty_exponent: [0, 0.15, 0.3, 0.45]
