"""Adapters of least-squares, robust and quantile regressions."""
