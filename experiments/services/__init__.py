"""Every change of state, as plain functions in transactions."""
