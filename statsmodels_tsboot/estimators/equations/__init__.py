"""Estimating equations: what all models with scores share, and their refits."""
