"""Metrics that compare a picture with its original. Each module registers its own."""
