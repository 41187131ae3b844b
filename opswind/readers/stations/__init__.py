"""Station files, recognised by their content."""
