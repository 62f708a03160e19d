# Figure 4 of He and Deng (arXiv 2412.12987, section 4.3).
version: 1
name: figure4
title: "Clusters along a data stream"
figure: figure4
figure_title: "Figure 4: clusters along a data stream"
seed: 0

# Each solve uses the observations so far, with both relaxations, and has the instance's budget.
stream:
  observations: [1, 333, 666, 1000]
  warm_start: 0.9

quick:
  budget: 0.1

instances:
  - name: spambase
    problem:
      clustering:
        data: spambase
        logarithm: true
        points: 100
        observations: 1000
        drift: 0.01
        clusters: 2
        tau: 0.01
        gamma: 1
    batch_size: 10
    epochs: 5

  - name: covertype
    problem:
      clustering:
        data: covertype
        points: 100
        observations: 1000
        drift: 0.01
        clusters: 7
        tau: 0.01
        gamma: 1
    batch_size: 10
    epochs: 5

methods:
  - name: SIPM-RM
    grid:
      step: [0.9]
      step_exponent: [0.1]
      momentum: [1]
      momentum_exponent: [0.67]
      barrier: [0.01]
      barrier_exponent: [2]
