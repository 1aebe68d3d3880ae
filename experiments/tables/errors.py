"""The errors of a table that cannot be read, or could be read in several ways."""

import re
from collections.abc import Iterator
from typing import Any

from metrics.errors import MidgreyError


class TableError(MidgreyError):
    """A table is ambiguous, or has a bad cell. The message names the row, the column and the cause."""


class Choice:
    """One answer to a question. `options` are the keyword arguments that give it, and `flags` the same for a shell."""

    def __init__(self, label: str, **options: Any) -> None:
        self.label, self.options = label, options

    @property
    def flags(self) -> str:
        return " ".join(word if re.fullmatch(r"([\w=+./,:-]|!=)+", word) else _quoted(word) for word in self._words())

    def _words(self) -> Iterator[str]:
        for name, value in self.options.items():
            flag = "--" + name.replace("_", "-")
            if name == "columns":
                yield from (word for role, header in value.items() for word in ("--column", f"{role}={header}"))
            elif name in ("ignore", "where"):
                yield from (word for item in value for word in (flag, item))
            elif isinstance(value, bool):
                yield flag if value else f"--no-{name}"
            else:
                yield from (flag, *map(str, value if isinstance(value, tuple) else [value]))


def _quoted(word: str) -> str:
    """Double quotes serve in the shells of Windows too."""
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`\\]|!(?!=)', word) else f'"{word}"'


class Question(TableError):
    """A table has more than one reading. Each of `choices` settles it."""

    def __init__(self, cause: str, *choices: Choice) -> None:
        super().__init__(cause, *choices)
        self.cause, self.choices = cause, choices

    def __str__(self) -> str:
        return f"{self.cause}. Give " + "; or ".join(f"{choice.flags} if {choice.label}" for choice in self.choices)
