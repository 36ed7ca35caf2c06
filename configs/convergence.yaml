# The error at finite size nears the limit as m grows. Bars are standard errors of the mean.
r1: 2
r2: 0.2
m: [25, 50, 100, 200, 400, 800]
trials: 100
estimators: [paper, oracle, data-driven]
plot: {y: over_mmse}
panels:
  - delta: 0.3
  - delta: 3
