"""The registries of encoders and filters, and what an encoder returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from metrics.picture import Pixels
from metrics.registry import Entry, Registry


@dataclass(frozen=True)
class Coded:
    """A coded file and the pixels it decodes to. A distortion that makes no file has no `data` and no rate."""

    image: Pixels
    data: bytes | None = None
    extension: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # what was really used, as JSON values

    @property
    def bpp(self) -> float | None:
        return None if self.data is None else 8 * len(self.data) / (self.image.shape[0] * self.image.shape[1])


@dataclass(frozen=True, kw_only=True)
class Encoder(Entry):
    """`function` takes the pixels, then every option by keyword. One with rate control has the parameter `bpp`."""

    function: Callable[..., Coded]
    level: str  # the parameter that a grid of conditions varies when it does not vary `bpp`
    example_levels: tuple[float, ...]  # mild to strong, for a form to suggest
    writes_jpeg: bool = False


@dataclass(frozen=True, kw_only=True)
class Filter(Entry):
    """`function` takes a `Coded`, then every option by keyword, and returns the filtered pixels."""

    function: Callable[..., Pixels]
    needs_jpeg: bool = False


ENCODERS: Registry[Encoder] = Registry("encoder", ("encoder.codecs",), "midgrey.encoders")
FILTERS: Registry[Filter] = Registry("filter", ("encoder.filters",), "midgrey.filters")
