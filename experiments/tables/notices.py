"""What a reader had to guess or leave out. It is a warning, unless the caller collects it to show elsewhere."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notify(text: str) -> None:
    if (collected := _collected.get()) is None:
        warnings.warn(text, stacklevel=3)
    else:
        collected.append(text)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Unlike `warnings.catch_warnings`, this leaves other threads alone."""
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)
