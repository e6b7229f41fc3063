# Does a results folder of format 1 still open?
name: kept
model: sir
engine: network
seed: 7
replicas: 4
params:
  network: {file: people.csv}
  gamma: 1
  initial: {I: {nodes: [ana]}}
  horizon: 5
  vaccination: {strategy: degree, doses: 1}
sweep:
  grid: {beta: [1, 3]}
record:
  series: {every: 2.5}
  nodes: true
analyses:
  - {type: compare, along: beta}
files:
  people.csv: inputs/f01ae4dd1a54bed9/people.csv
