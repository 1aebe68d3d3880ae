"""Filters that follow a decoder. Each module registers its own."""
