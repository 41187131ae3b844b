"""From a forecast file to an announced product."""
