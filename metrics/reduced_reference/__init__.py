"""Metrics that need only a signature of the original. Each module registers its own."""
