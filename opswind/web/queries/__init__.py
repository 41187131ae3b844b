"""Reading the state that routes and metrics report."""
