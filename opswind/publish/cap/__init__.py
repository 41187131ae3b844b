"""Warnings in the Common Alerting Protocol 1.2, and the Atom feed of them."""
