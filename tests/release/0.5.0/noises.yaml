r1: 2
r2: 0.25
delta: [0.5, 2]
m: 24
line_points: 0
noise: [orthogonal, factorized r2=0.25, spectrum, mine.py:drift power=3]
noise_spectrum: [1, 2, 2]
estimators: [paper, paper noise=gaussian, nuclear]
