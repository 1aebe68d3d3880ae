"""Image quality metrics and visibility thresholds: arrays in, numbers out."""

from metrics.catalogue import DEFAULT_METRICS, METRICS, Metric
from metrics.errors import MidgreyError
from metrics.images.arrays import as_picture
from metrics.images.files import load_image, png_bytes, read_image
from metrics.images.normalise import LoadedImage
from metrics.parameters import Parameter
from metrics.picture import Picture
from metrics.scoring import quality_map, score, score_many

__all__ = [
    "DEFAULT_METRICS",
    "METRICS",
    "LoadedImage",
    "Metric",
    "MidgreyError",
    "Parameter",
    "Picture",
    "as_picture",
    "load_image",
    "png_bytes",
    "quality_map",
    "read_image",
    "score",
    "score_many",
]
