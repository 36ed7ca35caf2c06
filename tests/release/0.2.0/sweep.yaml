# The keys that release 0.2.0 added, but for `observed`, which takes only one estimator.
r1: 2
m: 24
seed: 5
estimators: [paper, mine.py:soft, mine.py:told, mine.py:truncate, paper delta=2x]
line_points: 3
panels:
  - {rank: [1, 2], m: {linear: [40, 80], points: 2}, delta_r2: 0.5, plot: {x: m}}
  - {r2: 0.25, delta: [0.1, 1], noise: [sign, student-5], factors: sign, plot: {map: none}}
  - {prior: "mine.py:bent", delta: [0.1, 1]}
  - {rank: 2, observed: 1, delta: 1, plot: {x: rank}}
