"""Ids that follow from content, so that doing something twice gives the same id."""

import hashlib


def content_id(*parts: object) -> str:
    """A 24-digit id. The parts must print the same in every process and release."""
    return hashlib.sha256("\x1f".join(map(str, parts)).encode()).hexdigest()[:24]
