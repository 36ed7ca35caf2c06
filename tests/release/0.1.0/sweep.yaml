# Every config key of release 0.1.0.
title: Pinned $\Delta$
prior: [factorized, gaussian, orthogonal, spectrum]
symmetric: false
spectrum: [0, 1, 3]
r1: [0.5, 2.01]
r2: 0.26
delta: {log: [0.1, 10], points: 2}
m: 24
trials: 1
seed: 3
estimators: [paper, oracle, linear, data-driven, gd-threshold, gd-shrinker]
information: true
line_points: 3
plot: {x: delta, y: over_scalar, limit: scalar}
panels:
  - plot: {title: first, inset: {y: hciz, xlim: [0.1, 1], xscale: linear}}
  - {symmetric: true, plot: {y: over_mmse, yscale: log, ylim: [0.1, 10]}}
  - prior: factorized
    r1: 2
    delta_r2: {linear: [0.5, 1], points: 2}
    plot: {x: delta_r2, y: mse, limit: low_rank, thresholds: true}
