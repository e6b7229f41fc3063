# With few doses against COVID-19, do fewer die if they go to the oldest or to the best connected?
# `percolation` weighs both: each person's chance of dying, and whom they would infect.
model: seihard
engine: network
seed: 1
replicas: 500
params:
  network: {type: age_structured, nodes: 2000}
  beta: 0.03
  beta_asymptomatic: 0.025
  initial: {E: 1%}
  horizon: 1000
  vaccination: {objective: deaths, rounds: 100}
sweep:
  grid:
    vaccination.strategy: [none, random, oldest, degree, percolation]
    vaccination.doses: [5%, 10%, 20%]
analyses:
  - {type: compare, along: vaccination.strategy, baseline: none, metric: deaths}
