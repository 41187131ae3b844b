"""A run in xarray Datasets, as cfgrib opens GRIB or as CF describes NetCDF and Zarr."""
