# How much does vaccination shorten the time until a disease dies out, in smaller and larger populations?
# A quick version of eradication_published.
model: sir
engine: individual
seed: 1
replicas: 200
params:
  scheme: contacts
  beta: 0.3
  gamma: 1/30
  mu: 1/600
  initial: {I: 10%}
  horizon: 5000
sweep:
  grid:
    vaccination_rate: [0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1]
    population: [100, 300, 500]
