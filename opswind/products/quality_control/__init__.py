"""Quality control of station records: the checks, and the flags that they set."""
