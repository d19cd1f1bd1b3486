"""Statistics of the empirical distribution: quantiles, tests and V-statistics."""
