"""Visibility thresholds, shared by the metrics and the encoders."""
