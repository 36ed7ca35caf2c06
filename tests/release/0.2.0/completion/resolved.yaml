format: 2
prior: [factorized, 'mine.py:bent']
symmetric: false
r1: [1.0]
delta: [0.1, 0.3]
rank: [3]
observed: [0.7, 1.0]
m: [30]
plot: {x: observed}
trials: 1
seed: 0
estimators: [paper]
information: false
line_points: 0
code:
  mine.py: |
    import numpy as np


    def soft(y, problem):
        edge = problem.sigma * (np.sqrt(problem.m) + np.sqrt(problem.p))
        return np.maximum(y - edge, 0)


    def told(y, problem):
        scale = 1 + problem.delta + 0.01 * (problem.r1 + (problem.r2 or 0) + problem.symmetric)
        return y / scale


    def truncate(y, problem):
        return np.where(np.arange(len(y)) < 3, y, 0)


    def bent(rng, m, p):
        return np.tanh(rng.normal(size=(m, 3)) @ rng.normal(size=(3, p)))
versions:
  rie: "0.2.0"
  numpy: "2.4.6"
  scipy: "1.17.1"
