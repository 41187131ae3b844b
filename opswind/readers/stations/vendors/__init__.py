"""Vendors' layouts of a logger's table, each recognised by its signature."""
