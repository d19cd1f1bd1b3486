"""Plots of estimates, replicates and bands."""
