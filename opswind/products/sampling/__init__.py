"""A product's values at points between its grid points."""
