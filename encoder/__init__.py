"""Perceptual encoders and deblocking filters: arrays in, files out. Every function can be called from threads."""

from encoder.catalogue import ENCODERS, FILTERS, Coded, Encoder, Filter
from encoder.jpeg.reading import quantisation_tables
from encoder.rate import RateError
from encoder.recipes import apply_filter, check_recipe, decode, encode
from encoder.target import TargetError

__all__ = [
    "ENCODERS",
    "FILTERS",
    "Coded",
    "Encoder",
    "Filter",
    "RateError",
    "TargetError",
    "apply_filter",
    "check_recipe",
    "decode",
    "encode",
    "quantisation_tables",
]
