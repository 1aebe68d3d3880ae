"""Metrics that judge a picture by itself. Each module registers its own."""
