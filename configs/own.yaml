# An estimator of one's own, and the paper's told twice the true noise, in non-Gaussian noise.
r1: 2
r2: 0.1
delta: {log: [0.03, 10], points: 9}
m: 400
trials: 3
estimators: [paper, soft.py:rule, paper delta=2x]
plot: {y: over_mmse}
panels:
  - noise: sign
  - noise: student-5
