# Sensing: the error when S is seen through random linear measurements, by message passing.
panels:
  # Erba and others, Bilinear Sequence Regression (arXiv:2410.18858): their β is R1, and ρ is R2.
  - r1: 1
    r2: [0.1, 0.2, 0.5, 1, 2]
    delta: 0.1
    measured: {linear: [0.1, 1.5], points: 8}
    m: 240
  # Maillard and others, quadratic networks (arXiv:2408.03733): their κ is R2, and α half of ours.
  - symmetric: true
    r2: [0.2, 0.5]
    delta: 0
    measured: {linear: [0.1, 1], points: 7}
    m: 240
    plot: {thresholds: true}
