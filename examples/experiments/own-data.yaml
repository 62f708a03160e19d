# yaml-language-server: $schema=../../docs/experiment.schema.json
# sipm run examples/experiments/own-data.yaml
version: 1
name: own-data
title: Four problems on files of our own
seeds: 3

tables:
  returns: { file: ../models/returns.csv, target: property }
  parts by kind: { file: ../models/parts.csv, target: weight, task: kind }
  parts: { file: ../models/parts.csv, ignore: [kind] }

instances:
  - name: property
    problem: { regression: { data: returns, loss: huber } }
    batch_size: 8
  - name: weights
    problem: { multitask: { tasks: [parts by kind] } }
    batch_size: 8
  - name: kinds
    problem: { clustering: { data: parts, points: 30, clusters: 3 } }
  - name: disc
    problem: { conic: { file: disc.cbf, noise: 0.5 } }
    epochs: 20

tuning:
  trials: 6
  rungs: [{ budget: 0.2, survivors: 2 }, { budget: 1, survivors: 1 }]
  outward: 8

methods:
  - name: SIPM-PM
    grid: &grid { step: [0.1, 0.3, 0.9], barrier_exponent: [0.5, 1, 2] }
  - name: SIPM-RM
    grid: *grid
  - name: SIPM-Auto
