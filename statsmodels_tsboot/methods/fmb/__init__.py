"""The fast moving-average bootstrap, and the smoothed moments that it resamples."""
