"""Point forecasts, as OGC API EDR position queries."""
