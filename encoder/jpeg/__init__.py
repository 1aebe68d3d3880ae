"""Baseline JPEG at the level of coefficients: what our coders and the POCS filter share."""
