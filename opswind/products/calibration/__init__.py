"""Correcting forecast gusts by the latest observations."""
