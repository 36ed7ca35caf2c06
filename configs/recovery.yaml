# The measurements that recover a noiseless signal, as in Erba and others (arXiv:2410.18858).
r1: [1, 5]
r2: {linear: [0.02, 1], points: 30}
estimators: [paper, nuclear]
line_points: 0
plot: {y: recovery, ylim: [0, 1]}
