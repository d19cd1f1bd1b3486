"""Forecasts and impulse responses."""
