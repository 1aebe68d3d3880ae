"""Image quality metrics and visibility thresholds: arrays in, numbers out."""
