"""Image quality metrics and visibility thresholds: arrays in, numbers out."""

from metrics.batch import score_frames, score_pairs
from metrics.catalogue import DEFAULT_METRICS, METRICS, Metric
from metrics.change import DistortionChange, distortion_change, distortion_change_map
from metrics.errors import MidgreyError
from metrics.images.arrays import as_picture
from metrics.images.files import load_image, png_bytes, read_image
from metrics.images.normalise import LoadedImage
from metrics.parameters import Parameter
from metrics.picture import Picture
from metrics.scoring import quality_map, score, score_many
from metrics.signatures import Signature, read_signature, score_signature, signature

__all__ = [
    "DEFAULT_METRICS",
    "METRICS",
    "DistortionChange",
    "LoadedImage",
    "Metric",
    "MidgreyError",
    "Parameter",
    "Picture",
    "Signature",
    "as_picture",
    "distortion_change",
    "distortion_change_map",
    "load_image",
    "png_bytes",
    "quality_map",
    "read_image",
    "read_signature",
    "score",
    "score_frames",
    "score_many",
    "score_pairs",
    "score_signature",
    "signature",
]
