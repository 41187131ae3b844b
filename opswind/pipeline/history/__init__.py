"""Keeping the history, and giving account of a site from it."""
