# A metric M in which parts of one kind are near each other: for the difference d of two rows,
# d'Md - threshold is the log-odds that their kinds differ.
# parts.csv is synthetic: drawn at random for this example.
version: 1
data:
  file: parts.csv
  label: kind
  pairs: 5000 # more than 60 rows have, so every pair is used
variables:
  M: symmetric(features)
  threshold: scalar
minimise: logistic(M, -threshold) + 0.01 * dot(covariance, M)
constraints:
  - psd(M)
