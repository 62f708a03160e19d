# Table 4 and Figure 5 of He and Deng (arXiv 2412.12987, section 4.3).
version: 1
name: table4
title: "Table 4: clustering data streams"
figure: figure5
figure_title: "Figure 5: convergence on clustering data streams"
seed: 0
seeds: 5
checkpoints: 30

tuning:
  trials: 24
  rungs:
    - { budget: 0.2, survivors: 3 }
    - { budget: 1, survivors: 1 }
  outward: 24

quick:
  budget: 0.03
  seeds: 1
  checkpoints: 6
  tuning:
    trials: 8
    rungs:
      - { budget: 1, survivors: 1 }

# The paper fixes d, p, the batches and the epochs. The rest is ours. A step at d = 500 costs a
# hundred times one at d = 100, so there each method only retries its best points from d = 100.
instances:
  - name: spambase-100x100
    problem:
      clustering:
        data: spambase
        logarithm: true
        points: 100
        observations: 100
        drift: 0.01
        clusters: 2
        tau: 0.01
        gamma: 1
    batch_size: 10
    epochs: 100
    published:
      SIPM-ME1: { objective: -19.14, stationarity: 3.108e-1 }
      SIPM-ME+: { objective: -19.15, stationarity: 2.950e-2 }
      SIPM-PM: { objective: -19.15, stationarity: 2.952e-2 }
      SIPM-EM: { objective: -19.15, stationarity: 2.948e-2 }
      SIPM-RM: { objective: -19.15, stationarity: 2.947e-2 }
      IPM-FG: { objective: -19.15, stationarity: 2.950e-2 }

  - name: spambase-500x100
    problem:
      clustering:
        data: spambase
        logarithm: true
        points: 500
        observations: 100
        drift: 0.01
        clusters: 2
        tau: 0.01
        gamma: 1
    batch_size: 10
    epochs: 100
    seeds: 3
    shortlist_from: spambase-100x100
    tuning: &large
      trials: 2
      rungs:
        - { budget: 0.15, survivors: 1 }
      outward: 24
    published:
      SIPM-ME1: { objective: -17.21, stationarity: 1.544e-1 }
      SIPM-ME+: { objective: -17.24, stationarity: 3.789e-2 }
      SIPM-PM: { objective: -17.23, stationarity: 3.790e-2 }
      SIPM-EM: { objective: -17.23, stationarity: 3.611e-2 }
      SIPM-RM: { objective: -17.24, stationarity: 3.609e-2 }
      IPM-FG: { objective: -17.24, stationarity: 3.623e-2 }

  - name: covertype-100x500
    problem:
      clustering:
        data: covertype
        points: 100
        observations: 500
        drift: 0.01
        clusters: 7
        tau: 0.01
        gamma: 1
    batch_size: 50
    epochs: 100
    published:
      SIPM-ME1: { objective: 0.2909, stationarity: 6.822e-2 }
      SIPM-ME+: { objective: 0.2908, stationarity: 6.165e-3 }
      SIPM-PM: { objective: 0.2908, stationarity: 6.165e-3 }
      SIPM-EM: { objective: 0.2908, stationarity: 6.163e-3 }
      SIPM-RM: { objective: 0.2908, stationarity: 6.163e-3 }
      IPM-FG: { objective: 0.2909, stationarity: 6.235e-3 }

  - name: covertype-500x500
    problem:
      clustering:
        data: covertype
        points: 500
        observations: 500
        drift: 0.01
        clusters: 7
        tau: 0.01
        gamma: 1
    batch_size: 50
    epochs: 100
    seeds: 3
    shortlist_from: covertype-100x500
    tuning: *large
    published:
      SIPM-ME1: { objective: 0.2302, stationarity: 3.996e-2 }
      SIPM-ME+: { objective: 0.2299, stationarity: 9.096e-3 }
      SIPM-PM: { objective: 0.2297, stationarity: 1.108e-2 }
      SIPM-EM: { objective: 0.2297, stationarity: 9.179e-3 }
      SIPM-RM: { objective: 0.2296, stationarity: 9.096e-3 }
      IPM-FG: { objective: 0.2297, stationarity: 9.026e-3 }

# A sequence is NAME / (k + 1)^NAME_exponent.
methods:
  - name: SIPM-ME1
    grid: &plain
      step: [0.6, 0.99]
      step_exponent: [0, 0.1, 0.25]
      barrier: [1e-6, 1e-4, 0.01]
      barrier_exponent: [1, 2, 3, 4]
      barrier_floor: [0, 1e-11, 1e-9]
  - name: SIPM-ME+
    grid: *plain
  - name: SIPM-PM
    grid: &momentum
      step: [0.6, 0.99]
      step_exponent: [0, 0.1, 0.25]
      momentum: [0.3, 1]
      momentum_exponent: [0, 0.1, 0.25, 0.5]
      barrier: [1e-6, 1e-4, 0.01]
      barrier_exponent: [1, 2, 3, 4]
      barrier_floor: [0, 1e-11, 1e-9]
  - name: SIPM-EM
    grid: *momentum
  - name: SIPM-RM
    grid: *momentum
  - name: IPM-FG
    grid: *plain
  - name: Projected-Adam
    grid:
      step: [0.001, 0.01, 0.1, 1, 10, 100]
      step_exponent: [0, 0.5, 1, 1.5, 2]
      beta1: [0, 0.9, 0.99, 0.999]
      shared_scale: [0, 1]
  - name: SIPM-Auto

# Section 4.1 as written: every sequence is (k + 1)^-exponent, and the constants keep their default of 1.
# Only the interior-point step is scaled, as one of length 1 could reach the cone's boundary.
as_written:
  tuning:
    trials: 48
    rungs:
      - { budget: 0.2, survivors: 3 }
      - { budget: 1, survivors: 1 }
    outward: 24
  methods:
    - name: SIPM-ME1
      grid: &plain_exponents
        step: [0.99]
        step_exponent: &step_exponents [0, 0.1, 0.25, 0.4]
        barrier_exponent: &barrier_exponents [2, 3, 4, 5]
    - name: SIPM-ME+
      grid: *plain_exponents
    - name: SIPM-PM
      grid: &momentum_exponents
        step: [0.99]
        step_exponent: *step_exponents
        momentum_exponent: [0.1, 0.25, 0.4]
        barrier_exponent: *barrier_exponents
    - name: SIPM-EM
      grid: *momentum_exponents
    - name: SIPM-RM
      grid: *momentum_exponents
    - name: IPM-FG
      grid: *plain_exponents
