# Logistic regression with sign and norm constraints. loans.csv is synthetic: drawn at random
# for this example, with columns whose sizes run from 0.001 to 1,000,000.
version: 1
data:
  file: loans.csv
  label: defaulted
variables:
  w: vector(features)
  b: scalar
minimise: logistic(w, b)
constraints:
  - w[age] <= 0
  - w[income] <= 0
  - w[late_payments] >= 0
  # Weights times standard deviations, so that the bound does not depend on the columns' units.
  - size: norm(times(std, w)) <= 1.2
