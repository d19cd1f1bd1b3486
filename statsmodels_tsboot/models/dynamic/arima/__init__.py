"""ARIMA and SARIMAX, with a batched exact likelihood."""
