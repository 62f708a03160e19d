# yaml-language-server: $schema=../../docs/experiment.schema.json
# sipm run examples/experiments/tariff.yaml
# policies.csv.gz is synthetic: 20,000 policies, with Poisson claims at rates that are monotone in age and power.
version: 1
name: tariff
title: A monotone Poisson tariff

instances:
  - name: 20,000 policies
    problem: { model: { file: ../models/tariff.yaml, data: policies.csv.gz } }
    batch_size: 200
    batch_growth: 10
    epochs: 100

tuning:
  trials: 32
  rungs: [{ budget: 0.1, survivors: 4 }, { budget: 0.5, survivors: 1 }]
  outward: 24

methods:
  - name: SIPM-ME1
    grid: &plain
      step: [0.1, 0.3, 0.99]
      step_exponent: [0.2, 0.4, 0.6]
      barrier: [1e-4, 1e-3, 0.01]
      barrier_exponent: [1, 2]
  - name: SIPM-ME+
    grid: *plain
  - name: SIPM-PM
    grid: &momentum
      step: [0.1, 0.3, 0.99]
      step_exponent: [0.2, 0.4, 0.6]
      momentum_exponent: [0.2, 0.4, 0.6]
      barrier: [1e-4, 1e-3, 0.01]
      barrier_exponent: [1, 2]
  - name: SIPM-EM
    grid: *momentum
  - name: SIPM-RM
    grid: *momentum
  - name: IPM-FG
    grid: *plain
  - name: SIPM-Auto
