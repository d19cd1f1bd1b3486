"""Spectra, and the bootstraps of the periodogram."""
