"""The jobs of the service: each loads, calls the science, and commits once."""
