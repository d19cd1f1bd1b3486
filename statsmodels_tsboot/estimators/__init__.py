"""The contract between models and methods, which knows neither."""
