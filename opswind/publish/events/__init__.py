"""The events, as CloudEvents with typed data."""
