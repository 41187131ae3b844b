"""From the samples of a site's own anemometer to gusts, means and 10-minute records."""
