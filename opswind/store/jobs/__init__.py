"""The ledger of jobs, their order, and who is running them."""
