"""Encoders and other distortions. Each module registers its own."""
