# Figure 3 of the paper: as the rank falls, the error nears the low-rank limit and its threshold.
delta_r2: {log: [1e-3, 1e2], points: 64}
m: 2000
trials: 1
seed: 0
plot: {colours: distinct, limit: low_rank, xlim: [1e-3, 1e2], ylim: [0, 1]}
panels:
  - r1: 1
    r2: [0.05, 0.2, 1, 2]
  - r1: [1, 2, 5]
    r2: 0.005
    plot: {thresholds: true}
