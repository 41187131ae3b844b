"""The user's sites and regions."""
