# How closely does the trained surrogate follow the individual runs that it stands in for?
# The table `surrogate` has its validation error. It cannot predict extinction.
model: sir
seed: 1
replicas: 300
params:
  scheme: contacts
  beta: 3.5
  gamma: 1/3
  mu: 1/60
  population: 1000
  initial: {I: 1%}
  horizon: 300
sweep:
  grid:
    engine: [individual, surrogate]
record:
  series: {every: 1}
analyses:
  - {type: residuals, survivors: true}
