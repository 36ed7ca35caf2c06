r2: 0.25
delta: 0.1
m: 40
line_points: 4
estimators: [paper, nuclear, linear, mine.py:soft t=0.5, paper delta=2x]
solvers: [mine.py:descent, mine.py:descent steps=60 start=large]
title: Rivals
plot:
  size: [9, 6]
  xlabel: amount
  ylabel: $E$
  legend: {paper: the best, mine.py:descent: gradient descent}
panels:
  - {r1: 1.5, measured: [0.6, 0.9], plot: {thresholds: true}}
  - {symmetric: true, observed: [0.6, 0.9], solvers: mine.py:descent steps=5}
  - {r1: 0.5, delta: [0.1, 1]}
