# The best mean return on the simplex, within a bound on its standard deviation.
# returns.csv is synthetic: monthly returns drawn at random for this example.
version: 1
data:
  file: returns.csv
constants:
  most_risk: 0.025
variables:
  w: vector(features)
maximise: mean * w
constraints:
  - budget: sum(w) == 1
  - long only: w >= 0
  - risk: norm(covariance_root * w) <= most_risk
  - w[tech] + w[energy] <= 0.4
