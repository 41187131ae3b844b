"""Forecast warnings and work windows for the user's sites."""
