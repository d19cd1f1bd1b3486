"""The conditional mean and variance of a series, given its past."""
