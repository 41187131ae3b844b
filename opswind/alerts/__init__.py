"""Rules, exceedances, and the life cycle of a warning as pure functions."""
