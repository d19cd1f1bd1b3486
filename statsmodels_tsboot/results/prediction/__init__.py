"""Predicted means and marginal effects."""
