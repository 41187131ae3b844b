"""The history: what was forecast, warned of and delivered."""
