# How near do individuals come to the equations of influenza with cross-immunity, as the population grows and
# the step shrinks? Time is in years.
model: sirc
seed: 1
replicas: 20
params:
  scheme: field
  beta: 150
  gamma: 365/6
  mu: 1/75
  alpha: 0.5
  delta: 1
  sigma: 0.078
  initial: {I: 1%}
  horizon: 1
sweep:
  grid:
    engine: [ode, individual]
    dt: [0.005, 0.001, 0.0005]   # The launch warns that the longest step moves R0.
    population: [500, 5000, 50000]
record:
  series: {every: 0.005}
analyses:
  - {type: residuals}
