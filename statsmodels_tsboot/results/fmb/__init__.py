"""The results of the fast moving-average bootstrap: regions and curves."""
