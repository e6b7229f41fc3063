# Which uncertain parameter of an SEIR outbreak matters most for the height of its peak?
model: seir
engine: ode
seed: 1
params:
  population: 1e5
  horizon: 400
sweep:
  sample:
    method: saltelli
    points: 128
    ranges:
      beta: [0.3, 0.6]
      sigma: [1/7, 1/2]
      gamma: [1/8, 1/4]
      initial.I: {from: 1, to: 100, scale: log, whole: true}
analyses:
  - {type: sensitivity, metric: peak}
