"""Redis state and streams, the data directory, and the observation archive."""
