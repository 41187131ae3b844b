"""From the samples of the sites' own anemometers to their warnings and to the archive."""
