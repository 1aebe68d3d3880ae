"""The registry of test methods, and how a method describes a trial to the browser."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from metrics.parameters import Parameter
from metrics.registry import Entry, Registry

Slot = Literal["reference", "a", "b"]


@dataclass(frozen=True)
class View:
    """Pictures on screen together, left to right. With none, it is the grey field."""

    slots: tuple[Slot, ...]
    seconds: float = 0


@dataclass(frozen=True)
class Presentation:
    """Timed views play in turn, and voting opens with the last. Untimed ones are flipped by the observer, and
    voting opens once each has been on screen for its `seconds`."""

    views: tuple[View, ...]
    timed: bool

    @property
    def slots(self) -> tuple[Slot, ...]:
        return tuple(dict.fromkeys(slot for view in self.views for slot in view.slots))


@dataclass(frozen=True, kw_only=True)
class Method(Entry):
    summary: str
    presentation: Callable[[Mapping[str, Any]], Presentation]
    instructions: str
    question: str
    paired: bool = False
    hidden_reference: bool = False  # scores are differences from the same observer's vote on the reference


METHODS: Registry[Method] = Registry("method", ("experiments.design.methods",))

MINIMUM_SECONDS = Parameter(
    "minimum_seconds", float, 1.0, "How long each picture is seen before voting opens.", 0.05, 60
)


def vote_seconds(default: float) -> Parameter:
    return Parameter(
        "vote_seconds", float, default, "Time allowed for a vote when planning sittings. A trial always waits.", 0, 120
    )


def include_reference(default: bool) -> Parameter:
    return Parameter("include_reference", bool, default, "Each source is also among the pictures to be judged.")
