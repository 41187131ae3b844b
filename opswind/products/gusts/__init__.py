"""From model fields to wind and gusts at any height."""
