"""The registry of metrics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from metrics.parameters import Parameter
from metrics.registry import Entry, Registry

LUMA = Parameter(
    "luma", str, "full", "The luma's range: full (0 to 255) or BT.601 studio (16 to 235).", choices=("full", "studio")
)


@dataclass(frozen=True, kw_only=True)
class Metric(Entry):
    """`function` and `map` take the reference and the distorted `Picture`, then every option by keyword.

    `LUMA` is the exception: a metric that lists it is handed pictures whose `luma` is already the chosen one.
    A map has a value for each pixel, NaN where the metric does not look, or one for each 8x8 block.
    """

    function: Callable[..., float]
    higher_is_better: bool
    kind: Literal["full", "reduced", "none"] = "full"
    map: Callable[..., NDArray[Any]] | None = None
    map_shows: Literal["error", "similarity"] = "error"  # an error is best at 0, a similarity at 1
    min_side: int = 1


METRICS: Registry[Metric] = Registry(
    "metric",
    ("metrics.full_reference", "metrics.reduced_reference", "metrics.no_reference"),
    "midgrey.metrics",
    "metrics.tools.metric",
)
DEFAULT_METRICS = ("mse", "psnr", "psnr_b", "bef", "ssim", "psnr_hvs", "psnr_hvs_m", "dctex", "dctune")
EXPERIMENT_METRICS = (*DEFAULT_METRICS, "ms_ssim", "ssimulacra2")  # what a new experiment scores
