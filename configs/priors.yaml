# The four priors, rectangular and symmetric, with the rectangular ones' information.
prior: [factorized, gaussian, orthogonal, spectrum]
r2: 0.2
spectrum: [0, 0, 1, 3]
delta: {log: [1e-2, 1e2], points: 17}
information: true
plot: {limit: none}
panels:
  - {r1: 2, m: 800, plot: {y: over_scalar}}
  - {symmetric: true, m: 800, plot: {y: over_scalar}}
  - {r1: 2, plot: {y: mutual_information}}
