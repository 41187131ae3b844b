"""Metrics live in Redis. Each module here turns some of that state into families."""
