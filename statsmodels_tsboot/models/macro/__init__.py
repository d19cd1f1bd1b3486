"""Adapters of local projections, structural VARs and error-correction systems."""
