"""How files get in: the inbox watcher and the KNMI client."""
