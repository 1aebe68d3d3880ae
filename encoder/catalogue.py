"""The registries of encoders and filters, and what an encoder returns."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from metrics.catalogue import METRICS
from metrics.errors import ParameterError
from metrics.parameters import Parameter, resolve
from metrics.picture import Pixels
from metrics.registry import Entry, Registry

QUALITY = Parameter("quality", float, 75.0, "Quality on libjpeg's scale.", 1, 100)


@dataclass(frozen=True)
class Coded:
    """A coded file and the pixels it decodes to. A distortion that makes no file has no `data` and no rate."""

    image: Pixels
    data: bytes | None = field(default=None, repr=False)
    extension: str = ""  # with its dot
    settings: Mapping[str, Any] = field(default_factory=dict)  # what was really used, as JSON values

    @property
    def bpp(self) -> float | None:
        return None if self.data is None else 8 * len(self.data) / (self.image.shape[0] * self.image.shape[1])


@dataclass(frozen=True)
class Target:
    """A score to code to, written as "ssimulacra2=80"; or as "ssimulacra2=90 or best", to settle for less."""

    metric: str
    value: float
    or_best: bool = False

    @classmethod
    def read(cls, given: object) -> "Target":
        metric, _, number = (part.strip() for part in str(given).partition("="))
        number, or_best = re.subn(r"\s+or\s+best$", "", number, flags=re.IGNORECASE)
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not metric or not math.isfinite(value):
            raise ParameterError(f"a target is a metric and its score, such as ssimulacra2=80, not {str(given)!r}")
        return cls(metric.lower(), value, bool(or_best))

    @property
    def sign(self) -> int:
        return 1 if METRICS[self.metric].higher_is_better else -1

    def __str__(self) -> str:
        return f"{self.metric}={self.value:.10g}" + " or best" * self.or_best


@dataclass(frozen=True, kw_only=True)
class Encoder(Entry):
    """`function` takes the pixels, then every option by keyword. One with rate control has the parameter `bpp`."""

    function: Callable[..., Coded]
    level: str  # the parameter that a grid of conditions varies when it does not vary `bpp`
    example_levels: tuple[float, ...]  # mild to strong, for a form to suggest
    writes_jpeg: bool = False
    file_option: str | None = None  # a switch without which it makes no file
    from_quality: Callable[[float], float] | None = None  # the level for a `quality` of 1 to 100, where that is not it
    check: Callable[[Mapping[str, Any]], object] | None = None  # raises for options that do not go together

    @property
    def has_rate_control(self) -> bool:
        return any(parameter.name == "bpp" for parameter in self.parameters)

    @property
    def takes_target(self) -> bool:
        """Whether its level is a number that can be searched. A plug-in's own option `target` stays its own."""
        kinds = {parameter.name: parameter.kind for parameter in self.parameters}
        return "target" not in kinds and kinds.get(self.level) in (int, float) and len(set(self.example_levels)) > 1

    def target(self, given: Mapping[str, Any]) -> Target | None:
        return Target.read(given["target"]) if self.takes_target and given.get("target") is not None else None

    def makes_jpeg(self, options: Mapping[str, Any]) -> bool:
        """Whether there is a JPEG file under these checked options."""
        return self.writes_jpeg and (self.file_option is None or options[self.file_option])

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those for `function`. A `target` is checked, and is not among them."""
        given = {name: value for name, value in given.items() if value is not None}
        rivals = [name for name in dict.fromkeys(("bpp", self.level, "quality")) if name in given]
        if target := self.target(given):
            METRICS[target.metric].options({})
            rivals.append("target")
            del given["target"]
        if "quality" in given and self.from_quality:
            quality = resolve(self.name, [QUALITY], {"quality": given.pop("quality")})["quality"]
            given[self.level] = self.from_quality(quality)
        checked = super().options(given)
        if len(rivals) > 1:
            raise ParameterError(f"{self.name}: give either {rivals[0]} or {rivals[1]}, not both")
        if self.file_option and not checked[self.file_option] and "bpp" in given:
            raise ParameterError(f"{self.name}: with {self.file_option}=false there is no file, and so no bpp")
        if self.check:
            self.check(checked)
        return checked


@dataclass(frozen=True, kw_only=True)
class Filter(Entry):
    """`function` takes a `Coded`, then every option by keyword, and returns the filtered pixels."""

    function: Callable[..., Pixels]
    needs_jpeg: bool = False


ENCODERS: Registry[Encoder] = Registry("encoder", ("encoder.codecs",), "midgrey.encoders", "encoder.tools")
FILTERS: Registry[Filter] = Registry("filter", ("encoder.filters",), "midgrey.filters")
