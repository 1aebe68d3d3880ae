"""Whether a metric's higher values mean better quality."""

from metrics import METRICS

# Metrics that people compute elsewhere, by their names in lower case and without punctuation.
_HIGHER = {"vmaf", "vmafneg", "ssimulacra2", "fsim", "fsimc", "iwssim", "haarpsi", "vsi", "cvvdp", "psnry", "xpsnr"}
_LOWER = {"lpips", "dists", "butteraugli", "dssim", "gmsd", "mdsi", "nlpd", "niqe", "brisque", "piqe", "pieapp"}


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def known_direction(name: str) -> bool | None:
    """True if higher is better, False if lower is, None for a name that we do not know."""
    plain = _plain(name)
    for metric in METRICS:
        if _plain(metric.name) == plain:
            return metric.higher_is_better
    return True if plain in _HIGHER else False if plain in _LOWER else None
