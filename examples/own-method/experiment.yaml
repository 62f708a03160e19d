# In this folder: cargo run --release -- run experiment.yaml
version: 1
name: clipped
tables:
  returns: { file: ../models/returns.csv, target: property }
instances:
  - { name: returns, problem: { regression: { data: returns } }, batch_size: 8, epochs: 200 }
tuning:
  trials: 6
  rungs: [{ budget: 0.2, survivors: 2 }, { budget: 1, survivors: 1 }]
methods:
  - name: SIPM-Clip
    grid: { step: [0.1, 0.3, 0.9], clip: [0.1, 0.3, 1] }
  - name: SIPM-PM
    grid: { step: [0.1, 0.3, 0.9], momentum: [0.1, 0.3, 1] }
