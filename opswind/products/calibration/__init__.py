"""From a raw gust to a predictive distribution, by what the stations have measured."""
