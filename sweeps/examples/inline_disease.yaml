# How many deaths does a lockdown of sixty days prevent, depending on the day that it begins?
model:
  compartments: [S, E, I, H, R, D]
  infected: [E, I, H]
  transitions:
    - {from: S, to: E, rate: beta * (1 - cut * (start <= t < start + 60)), contact: I}
    - {from: E, to: I, rate: 1/3}
    - {from: I, to: {H: severe, R: 1 - severe}, rate: 1/5}
    - {from: H, to: R, rate: 0.08}
    - {from: H, to: D, rate: 0.02, counts: deaths}
seed: 1
replicas: 100
params:
  beta: 0.5
  cut: 60%
  severe: 5%
  population: 20000
  initial: {I: 20}
  horizon: 500
sweep:
  grid:
    engine: [ode, gillespie]
    start: {from: 10, to: 90, step: 10}
record:
  series: {every: 2}
