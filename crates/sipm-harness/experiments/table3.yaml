# Table 3 and Figures 2 and 3 of He and Deng (arXiv 2412.12987, section 4.2).
version: 1
name: table3
title: "Table 3: multi-task relationship learning"
figure: figure3
figure_title: "Figure 3: convergence on multi-task relationship learning"
task_figure: figure2
seed: 0
seeds: 5
checkpoints: 60

tuning:
  trials: 192
  rungs:
    - { budget: 0.3, survivors: 24 }
    - { budget: 1, survivors: 1 }
  outward: 24

quick:
  budget: 0.2
  seeds: 3
  tuning:
    trials: 16
    rungs:
      - { budget: 0.5, survivors: 1 }

# The paper fixes the data sets, m, the batches and the epochs. The rest is ours.
instances:
  - name: five-tasks-200
    problem:
      multitask:
        tasks: &five [wine-red, wine-white, energy, air-quality, abalone]
        features: 8
        rows: 200
        validation_rows: 200
        lambda: 0.01
    batch_size: 200
    batch_growth: 10
    epochs: 250
    published:
      SIPM-ME1: { objective: 0.3260, stationarity: 2.985e-2 }
      SIPM-ME+: { objective: 0.3254, stationarity: 8.763e-3 }
      SIPM-PM: { objective: 0.3215, stationarity: 8.654e-3 }
      SIPM-EM: { objective: 0.3203, stationarity: 8.685e-3 }
      SIPM-RM: { objective: 0.3198, stationarity: 8.534e-3 }
      IPM-FG: { objective: 0.3243, stationarity: 8.778e-3 }
      AM: { objective: 0.3535 }

  - name: five-tasks-500
    problem:
      multitask:
        tasks: *five
        features: 8
        rows: 500
        validation_rows: 200
        lambda: 0.01
    batch_size: 500
    batch_growth: 10
    epochs: 250
    published:
      SIPM-ME1: { objective: 0.3137, stationarity: 3.002e-2 }
      SIPM-ME+: { objective: 0.2854, stationarity: 8.733e-3 }
      SIPM-PM: { objective: 0.2868, stationarity: 1.383e-2 }
      SIPM-EM: { objective: 0.2850, stationarity: 8.254e-3 }
      SIPM-RM: { objective: 0.2843, stationarity: 8.234e-3 }
      IPM-FG: { objective: 0.2975, stationarity: 8.447e-3 }
      AM: { objective: 0.3743 }

  - name: ten-tasks-200
    problem:
      multitask:
        tasks: &ten
          [wine-red, wine-white, energy, air-quality, abalone,
           wine-red, wine-white, energy, air-quality, abalone]
        features: 8
        rows: 200
        validation_rows: 200
        lambda: 0.01
    batch_size: 200
    batch_growth: 10
    epochs: 250
    published:
      SIPM-ME1: { objective: 0.3985, stationarity: 8.985e-3 }
      SIPM-ME+: { objective: 0.2879, stationarity: 4.803e-3 }
      SIPM-PM: { objective: 0.2875, stationarity: 5.123e-3 }
      SIPM-EM: { objective: 0.2865, stationarity: 4.954e-3 }
      SIPM-RM: { objective: 0.2765, stationarity: 4.547e-3 }
      IPM-FG: { objective: 0.2909, stationarity: 4.987e-3 }
      AM: { objective: 0.4043 }

  - name: ten-tasks-500
    problem:
      multitask:
        tasks: *ten
        features: 8
        rows: 500
        validation_rows: 200
        lambda: 0.01
    batch_size: 500
    batch_growth: 10
    epochs: 250
    published:
      SIPM-ME1: { objective: 0.4245, stationarity: 3.587e-3 }
      SIPM-ME+: { objective: 0.2987, stationarity: 9.564e-3 }
      SIPM-PM: { objective: 0.2884, stationarity: 1.251e-2 }
      SIPM-EM: { objective: 0.2764, stationarity: 8.527e-3 }
      SIPM-RM: { objective: 0.2774, stationarity: 8.436e-3 }
      IPM-FG: { objective: 0.2894, stationarity: 8.554e-3 }
      AM: { objective: 0.4253 }

# A sequence is NAME / (k + 1)^NAME_exponent.
methods:
  - name: SIPM-ME1
    grid: &plain
      step: [0.1, 0.3, 0.6, 0.99]
      step_exponent: [0, 0.15, 0.3, 0.45, 0.6, 0.75]
      barrier: [1e-5, 3e-4, 0.01]
      barrier_exponent: [0.5, 1, 2, 3]
      free_scale: [3e-4, 0.001, 0.003, 0.01, 0.03, 0.1]
  - name: SIPM-ME+
    grid: *plain
  - name: SIPM-PM
    grid: &momentum
      step: [0.1, 0.3, 0.6, 0.99]
      step_exponent: [0, 0.15, 0.3, 0.45, 0.6, 0.75]
      momentum: [0.1, 0.3, 1]
      momentum_exponent: [0, 0.25, 0.5, 0.75, 1]
      barrier: [1e-5, 3e-4, 0.01]
      barrier_exponent: [0.5, 1, 2, 3]
      free_scale: [3e-4, 0.001, 0.003, 0.01, 0.03, 0.1]
  - name: SIPM-EM
    grid: *momentum
  - name: SIPM-RM
    grid: *momentum
  - name: IPM-FG
    grid: *plain
  - name: AM
    grid:
      step: [0.2, 0.4, 0.8, 1.2, 2.4]
      inner_steps: [1, 2, 4]
      smoothing: [0.01, 1, 100, 1e4, 1e6]
      smoothing_exponent: [2, 3, 4, 6, 8]
      inertia: [0.5, 0.8, 0.9, 0.97, 0.99]
  - name: Projected-Adam
    grid:
      step: [0.001, 0.003, 0.01, 0.03, 0.1, 0.3]
      step_exponent: [0, 0.25, 0.5, 0.75, 1]
      beta1: [0, 0.9, 0.99]
      beta2: [0.99, 0.999, 0.9999]
      shared_scale: [0, 1]
      eigenvalue_floor: [1e-4, 1e-3, 0.01, 0.1]
  - name: SIPM-Auto

# Section 4.1 as written: every sequence is (k + 1)^-exponent, and the constants keep their default of 1.
# Only the interior-point step is scaled, as one of length 1 could reach the cone's boundary.
as_written:
  methods:
    - name: SIPM-ME1
      grid: &plain_exponents
        step: [0.99]
        step_exponent: &step_exponents [0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.05]
        barrier_exponent: &barrier_exponents [0.5, 1, 1.5, 2, 3]
    - name: SIPM-ME+
      grid: *plain_exponents
    - name: SIPM-PM
      grid: &momentum_exponents
        step: [0.99]
        step_exponent: *step_exponents
        momentum_exponent: [0.1, 0.3, 0.5, 0.7, 0.9]
        barrier_exponent: *barrier_exponents
    - name: SIPM-EM
      grid: *momentum_exponents
    - name: SIPM-RM
      grid: *momentum_exponents
    - name: IPM-FG
      grid: *plain_exponents
    - name: AM
      grid:
        smoothing_exponent: [0.5, 1, 1.5, 2, 3, 4]
