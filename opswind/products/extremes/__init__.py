"""From station records to return periods and design winds."""
