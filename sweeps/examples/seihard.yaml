# Does COVID-19 admit and kill fewer people when their contacts also know one another?
# `closure` is the chance that two contacts of one person are joined. Ages and mixing are those of a French survey.
# At the default rates nearly everyone is infected whatever the closure: look at the peak too, and try lower betas.
model: seihard
engine: network
seed: 1
replicas: 200
params:
  network: {type: age_structured, nodes: 5000}
  initial: {E: 5}
  horizon: 1000
sweep:
  grid:
    network.closure: [0, 0.25, 0.5, 0.75, 1]
record:
  network: true
