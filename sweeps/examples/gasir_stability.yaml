# Does the genetic algorithm choose the same people when it is run again, or given more doses?
# The origin is unknown, so each trial pools several searches: 20 here, and 100 by default.
model: sir
engine: network
seed: 1
replicas: 1000
params:
  network: {type: les_miserables}
  update: sync
  beta: 0.2857
  gamma: 0.1428
  horizon: 60
  initial: {I: 5%}
  vaccination: {strategy: gasir, searches: 20, generations: 100}
sweep:
  grid:
    vaccination.doses: [10, 14]
    vaccination.trial: [1, 2, 3]
analyses:
  - {type: overlap}
