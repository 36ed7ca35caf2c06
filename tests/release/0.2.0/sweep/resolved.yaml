format: 2
prior: [factorized]
symmetric: false
r1: [2.0]
m: [24]
trials: 1
seed: 5
estimators: [paper, 'mine.py:soft', 'mine.py:told', 'mine.py:truncate', paper delta=2x]
information: false
line_points: 3
panels:
- delta_r2: [0.5]
  rank: [1, 2]
  m:
    linear: [40.0, 80.0]
    points: 2
  plot: {x: m}
- r2: [0.25]
  delta: [0.1, 1.0]
  noise: [sign, student-5]
  factors: [sign]
  plot: {map: none}
- prior: ['mine.py:bent']
  delta: [0.1, 1.0]
- delta: [1.0]
  rank: [2]
  observed: [1.0]
  plot: {x: rank}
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
