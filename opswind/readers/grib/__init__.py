"""HARMONIE's GRIB1 and GRIB2, selected by number and decoded a field at a time."""
