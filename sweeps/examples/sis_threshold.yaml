# How far above its two theoretical thresholds must beta be for SIS to last on a scale-free graph?
model: sis
engine: network
seed: 1
replicas: 40
params:
  network: {type: barabasi_albert, nodes: 2000, attach: 3}
  gamma: 1
  initial: {I: 20%}
  horizon: 300
sweep:
  grid:
    beta: {from: 0.05, to: 0.13, step: 0.005}
record:
  network: true
analyses:
  - {type: threshold, along: beta}
