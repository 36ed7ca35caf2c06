format: 1
prior: [factorized, gaussian, orthogonal, spectrum]
symmetric: false
r1: [0.5, 2.01]
r2: [0.26]
delta:
  log: [0.1, 10.0]
  points: 2
m: [24]
plot: {y: over_scalar, x: delta, limit: scalar}
spectrum: [0.0, 1.0, 3.0]
trials: 1
seed: 3
estimators: [paper, oracle, linear, data-driven, gd-threshold, gd-shrinker]
information: true
line_points: 3
title: Pinned $\Delta$
panels:
- plot:
    title: first
    inset:
      y: hciz
      xlim: [0.1, 1.0]
      xscale: linear
- symmetric: true
  plot:
    y: over_mmse
    ylim: [0.1, 10.0]
    yscale: log
- prior: [factorized]
  r1: [2.0]
  delta_r2:
    linear: [0.5, 1.0]
    points: 2
  plot: {y: mse, x: delta_r2, limit: low_rank, thresholds: true}
versions:
  rie: "0.1.0"
  numpy: "2.4.6"
  scipy: "1.17.1"
