format: 2
prior: [factorized]
symmetric: false
r2: [0.25]
delta: [0.1]
m: [40]
solvers: ['mine.py:descent', 'mine.py:descent steps=60 start=large']
plot:
  xlabel: amount
  ylabel: "$E$"
  legend: {paper: the best, 'mine.py:descent': gradient descent}
  size: [9.0, 6.0]
trials: 1
seed: 0
estimators: [paper, nuclear, linear, 'mine.py:soft t=0.5', paper delta=2x]
information: false
line_points: 4
title: Rivals
panels:
- r1: [1.5]
  measured: [0.6, 0.9]
  plot: {thresholds: true}
- symmetric: true
  observed: [0.6, 0.9]
  solvers: ['mine.py:descent steps=5']
- r1: [0.5]
  delta: [0.1, 1.0]
code:
  mine.py: |
    """The functions that this release's configs and program name."""

    import numpy as np


    def soft(y, problem, t=1.0, hard=False):
        edge = t * problem.sigma * (np.sqrt(problem.m) + np.sqrt(problem.p))
        return y * (y > edge) if hard else np.maximum(y - edge, 0)


    def descent(y, problem, steps=30, start="small"):
        scale = {"small": 0.01, "large": 0.1}[start]
        u = scale * problem.rng.normal(size=(problem.m, problem.rank))
        v = scale * problem.rng.normal(size=(problem.p, problem.rank))
        rate = 0.05 / problem.amount
        for _ in range(steps):
            gradient = problem.adjoint(problem.measure(u @ v.T) - y)
            u, v = u - rate * gradient @ v, v - rate * gradient.T @ u
        return u @ v.T


    def drift(rng, m, p, power=1):
        return rng.normal(size=(m, p)).cumsum(axis=1) ** power
versions:
  rie: "0.5.0"
  numpy: "2.4.6"
  scipy: "1.17.1"
