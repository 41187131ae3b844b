"""From a station file to the archive and to station warnings."""
