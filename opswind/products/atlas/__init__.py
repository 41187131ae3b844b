"""Maps of the gust and wind climate, from a record that is summed up month by month."""
