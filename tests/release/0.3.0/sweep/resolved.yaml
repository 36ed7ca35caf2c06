format: 2
prior: [factorized]
symmetric: false
r1: [2.0]
r2: [0.25]
delta: [0.1, 1.0]
m: [12]
trials: 2
seed: 0
estimators: [paper, 'rules.py:scaled']
information: false
code:
  rules.py: |
    from factors import FACTOR


    def scaled(y, problem):
        return FACTOR * y
  factors.py: |
    FACTOR = 0.5
versions:
  rie: "0.3.0"
  numpy: "2.4.6"
  scipy: "1.17.1"
