# Are the residuals of the timers and contacts schemes normal, and how do they change with N, beta and mu?
model: sir
engine: individual
seed: 1
replicas: 20
params:
  dt: 0.25
  gamma: 1/3
  initial: {I: 1%}
  horizon: 300
sweep:
  grid:
    scheme: [timers, contacts]
    beta: [2, 3.5]
    mu: [0.02, 0.05]
    population: [500, 1000, 2000, 4000]
record:
  series: {every: 1}
analyses:
  - {type: residuals, survivors: true, after: 30}
