"""Tests that draw their replicates under the null hypothesis."""
