"""What opswind computes: forecast gusts, station wind, climatology, verification."""
