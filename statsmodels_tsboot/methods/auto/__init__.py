"""The default method, which chooses its bootstraps from the model and the data."""
