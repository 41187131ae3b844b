"""Learning each source's calibration, and putting it to use in warnings."""
