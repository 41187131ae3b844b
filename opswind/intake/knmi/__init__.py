"""The client of KNMI's Data Platform."""
