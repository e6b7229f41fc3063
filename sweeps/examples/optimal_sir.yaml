# How much infectious time does each unit of control save, with vaccination, a barrier or both? Each policy is
# the optimum of the SIR equations for one weight, and is then tried on 8,000 individuals.
# Its 5,700 runs take about a minute of CPU.
model: sir
engine: individual
seed: 1
replicas: 100
params:
  scheme: field
  dt: 0.25
  population: 8000
  beta: 0.8
  gamma: 1/15
  mu: 0.005
  initial: {I: 1%}
  horizon: 100
  control: {type: optimal}
sweep:
  grid:
    control.levers: [vaccination, barrier, [barrier, vaccination]]
    control.weight:
      [1e-7, 3e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 5e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 20]
record:
  series: {every: 1}
