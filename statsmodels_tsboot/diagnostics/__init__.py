"""Checks that tell when no interval can be trusted. None of them simulates."""
