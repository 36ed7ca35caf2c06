# Every estimator on the same instances, as its error over the least possible.
r1: 2
delta: {log: [1e-2, 1e2], points: 17}
m: 600
trials: 4
estimators: [paper, oracle, data-driven, gd-shrinker, gd-threshold, linear]
plot: {y: over_mmse, ylim: [0.95, 2]}
panels:
  - r2: 0.1
  - r2: 1
