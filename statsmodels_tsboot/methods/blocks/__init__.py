"""Block bootstraps and subsampling, which draw stretches of rows."""
