"""Screening, MOS, scaling and correlation."""
