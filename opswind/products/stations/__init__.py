"""Station metadata, and the reduction of records to 10 m and to potential wind."""
