"""Models fitted under a null hypothesis, each with the statistic that tests it."""
