"""Following the files and the topics that the sites' own anemometers write to."""
