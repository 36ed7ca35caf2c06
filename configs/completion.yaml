# Completion: the error when only a share of the entries is seen, by message passing.
r1: 2
delta: 0.01
panels:
  - observed: {linear: [0.04, 1], points: 49}
    r2: {linear: [0.02, 0.98], points: 49}
    plot: {x: observed}
  - observed: {linear: [0.1, 1], points: 10}
    r2: [0.1, 0.2, 0.5]
    m: 300
    plot: {thresholds: true}
