"""Intervals and regions that invert the statistic of the moving-average bootstrap."""
