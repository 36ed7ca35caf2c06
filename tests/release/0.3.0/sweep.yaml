r1: 2
r2: 0.25
delta: [0.1, 1]
m: 12
trials: 2
estimators: [paper, "rules.py:scaled"]
