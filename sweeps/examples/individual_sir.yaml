# How near do individuals come to the SIR equations, as the population grows and the step shrinks?
model: sir
seed: 1
replicas: 20
params:
  scheme: field
  beta: 0.8
  gamma: 1/15
  mu: 0.005
  initial: {I: 1%}
  horizon: 100
sweep:
  grid:
    engine: [ode, individual]
    dt: [1, 0.25, 0.05]   # The launch warns that the longest step moves R0.
    population: [500, 5000, 50000]
record:
  series: {every: 1}
analyses:
  - {type: residuals}
