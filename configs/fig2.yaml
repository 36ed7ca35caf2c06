# Figure 2 of the paper: as the rank grows, the error nears that of scalar denoising.
r1: 1
r2: [0.01, 0.05, 0.2, 1, 2]
delta: {log: [1e-3, 1e2], points: 64}
m: 2000
trials: 1
seed: 0
plot: {colours: distinct, limit: scalar, xlim: [1e-3, 1e2], ylim: [0, 1]}
