"""Pairs of forecast and observed gusts, and their scores."""
