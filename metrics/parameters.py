"""Typed parameters, from which forms, help and validation are built."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from metrics.errors import ParameterError

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One option. A default of None means "not given"; with `many`, the value is a tuple."""

    name: str
    kind: type[int] | type[float] | type[bool] | type[str]
    default: Any
    help: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    many: bool = False

    @property
    def allowed(self) -> str:
        """The values it takes, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return "text"
        noun = "a whole number" if self.kind is int else "a number"
        if self.minimum is not None and self.maximum is not None:
            return f"{noun} from {self.minimum:g} to {self.maximum:g}"
        if self.minimum is not None:
            return f"{noun} of at least {self.minimum:g}"
        return noun if self.maximum is None else f"{noun} of at most {self.maximum:g}"

    def parse(self, value: Any) -> Any:
        """Check a Python value, or the text typed for one, and return it as `kind`."""
        if value is None:
            return self.default
        if not self.many:
            return self._parse_one(value)
        items = value.split(",") if isinstance(value, str) else value if isinstance(value, Iterable) else [value]
        parsed = tuple(self._parse_one(item) for item in items)
        if not parsed:
            raise ParameterError(f"{self.name} needs at least one value")
        return parsed

    def _parse_one(self, value: Any) -> Any:
        refusal = ParameterError(f"{self.name} must be {self.allowed}, not {value!r}")
        if self.kind is bool:
            truth = _TRUTH.get(str(value).strip().lower())
            if truth is None:
                raise refusal
            return truth
        if self.kind is str:
            if self.choices and str(value).strip() not in self.choices:
                raise refusal
            return str(value).strip()
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise refusal from None
        low = -math.inf if self.minimum is None else self.minimum
        high = math.inf if self.maximum is None else self.maximum
        if isinstance(value, bool) or not math.isfinite(number) or not low <= number <= high:
            raise refusal
        if self.kind is int and not number.is_integer():
            raise refusal
        return self.kind(number)


def resolve(owner: str, parameters: Iterable[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's checked value, with defaults for those not given."""
    known = {parameter.name: parameter for parameter in parameters}
    for name in given:
        if name not in known:
            raise ParameterError(f"{owner} has no option {name!r}; it takes {', '.join(known) or 'none'}")
    try:
        return {name: parameter.parse(given.get(name)) for name, parameter in known.items()}
    except ParameterError as error:
        raise ParameterError(f"{owner}: {error}") from None
