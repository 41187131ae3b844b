"""Evaluating runs against the rules, and committing the warnings."""
