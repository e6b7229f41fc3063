# Against influenza with cross-immunity, does vaccination or treatment buy more? Each policy is the optimum of
# the equations for one weight, and is then tried on 8,000 individuals. Time is in years.
model: sirc
engine: individual
seed: 1
replicas: 20
params:
  scheme: field
  dt: 0.001   # The launch warns that this lowers R0 by 6%; half the step takes twice the time.
  population: 8000
  beta: 150
  gamma: 365/6
  mu: 1/75
  alpha: 0.5
  delta: 1
  sigma: 0.078
  initial: {I: 1%}
  horizon: 1
  control: {type: optimal, efficacy: 2, limit: 0.9}
sweep:
  grid:
    control.levers: [vaccination, treatment, [treatment, vaccination]]
    # The published weights, 10 to 700, are for a population of 1. Here they are divided by 8,000.
    control.weight: [0.00125, 0.0025, 0.005, 0.0125, 0.0375, 0.0875]
record:
  series: {every: 0.005}
