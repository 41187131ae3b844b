"""Forecast warnings for a source's whole grid and for regions."""
