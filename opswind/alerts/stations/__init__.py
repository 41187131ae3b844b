"""Warnings from station records."""
