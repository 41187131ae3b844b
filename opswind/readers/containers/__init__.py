"""Folders, tar, zip and compressed files, unpacked within the size limits."""
