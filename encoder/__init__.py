"""Perceptual encoders and deblocking filters: arrays in, files out."""
