prior: [factorized, "mine.py:bent"]
r1: 1
rank: 3
m: 30
delta: [0.1, 0.3]
observed: [0.7, 1]
line_points: 0
plot: {x: observed}
