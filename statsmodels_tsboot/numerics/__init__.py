"""Batched linear algebra, optimisers, autoregressions and smoothers."""
