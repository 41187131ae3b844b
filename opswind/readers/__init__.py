"""Bytes to arrays and tables: GRIB, grids, and one module a station format."""
