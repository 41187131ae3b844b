"""Event models, and the sinks that deliver them."""
