"""Scoring forecasts against observations, in the service and in `opswind verify`."""
