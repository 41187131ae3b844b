"""Sinks: each reads the streams at its own pace."""
