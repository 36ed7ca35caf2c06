# Finite size at rank 1: the error nears the low-rank limit slowly around its threshold.
r1: 2
rank: 1
trials: 40
panels:
  - delta_r2: {linear: [0.4, 2.4], points: 11}
    m: [50, 200, 800]
    plot: {limit: low_rank, thresholds: true}
  - delta_r2: [1, 1.414, 2]
    m: [50, 100, 200, 400, 800, 1600]
