"""Panels: estimating equations whose rows are periods."""
