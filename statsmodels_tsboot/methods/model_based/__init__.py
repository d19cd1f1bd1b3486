"""Bootstraps that generate new series: residual, sieve, Markov and nonparametric."""
