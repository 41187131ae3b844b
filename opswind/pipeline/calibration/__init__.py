"""Applying the correction by observations, and switching it on and off."""
