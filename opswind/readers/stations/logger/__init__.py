"""A user's own logger or lidar CSV."""
