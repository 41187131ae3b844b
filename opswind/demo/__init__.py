"""A generated storm, written in the real formats."""
