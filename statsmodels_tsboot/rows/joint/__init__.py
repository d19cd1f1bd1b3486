"""Several fits as one estimator, over their aligned times."""
