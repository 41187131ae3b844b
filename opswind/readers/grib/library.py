"""ecCodes, kept quiet. It is slow to load, so the readers import this only where they need it."""

import atexit
import os

import eccodes

__all__ = ["eccodes"]

# It prints lines of its own about a damaged message, for which an InputError says enough.
_LOG = open(os.devnull, "w")  # noqa: PTH123, SIM115
atexit.register(_LOG.close)
eccodes.codes_context_set_logging(_LOG)
