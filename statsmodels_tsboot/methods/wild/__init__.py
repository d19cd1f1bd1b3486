"""Wild bootstraps, which multiply the scores by random numbers."""
