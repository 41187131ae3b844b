"""Gusts, potential wind and warnings from HARMONIE forecasts and station feeds."""
