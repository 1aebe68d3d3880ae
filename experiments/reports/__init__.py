"""The report, its figures and its exports."""
