"""The default fits of `regress`, `multitask` and `cluster` beside those of R and scikit-learn."""
