version: 1
name: small
seed: 3
seeds: 3
checkpoints: 8
tuning:
  trials: 4
  rungs:
    - { budget: 0.2, survivors: 2 }
    - { budget: 1, survivors: 1 }
quick: { budget: 0.5, seeds: 2 }
instances:
  - name: wine
    problem:
      regression:
        data: wine-white
        features: 4
        rows: 200
        lambda1: 0.01
        lambda2: 0.01
        eta: 0.1
        missing: { rows: 0.5, features: 0.25 }
    batch_size: 20
    epochs: 100
    published:
      SIPM-PM: { objective: 0.1234, stationarity: 5.678e-3 }
methods:
  - { name: SIPM-PM, grid: { step: [0.1, 0.3, 0.9], barrier_exponent: [1.5, 2] } }
  - { name: SIPM-EM, grid: { step: [0.1, 0.3, 0.9], momentum: [0.5, 1] } }
  - { name: SIPM-RM, grid: { step: [0.3] } }
