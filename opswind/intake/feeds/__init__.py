"""Following a model on plain HTTPS, by a pattern of run times and file names."""
