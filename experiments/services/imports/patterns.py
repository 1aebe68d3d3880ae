"""Path patterns, such as {codec}/{level}/{source}.png, which say what each file is."""

import re
from collections.abc import Collection
from typing import NamedTuple

from experiments.services.imports.trees import CODED, LOSSLESS, File, folded
from metrics.errors import ParameterError

EXAMPLE = "{codec}/{level}/{source}.png"
_FIELDS = ("source", "codec", "level")
_TOKEN = re.compile(r"(\{[^{}]*\}|\*+)")
_MOST_FREE = 4  # fields and stars in one name: each multiplies the ways in which a long one can fail to fit


class Fields(NamedTuple):
    source: str
    codec: str
    level: str


class Pattern:
    """It is laid over the end of a path, whatever the case. `*` is any text within one name.

    Where a name can be split in several ways, the source is one of `sources`, and the level is the shortest.
    """

    def __init__(self, text: str, sources: Collection[str] = ()) -> None:
        self.text = text.strip().replace("\\", "/").removeprefix("./").strip("/")
        tokens = _TOKEN.split(self.text)
        if unknown := [token for token in tokens[1::2] if token[0] == "{" and token[1:-1] not in _FIELDS]:
            raise ParameterError(f"a pattern has {{source}}, {{codec}}, {{level}} and *, but no {unknown[0]}")
        if "{source}" not in tokens:
            raise ParameterError(f"the pattern {text!r} lacks {{source}}; one looks like {EXAMPLE}")
        if any(len(_TOKEN.findall(name)) > _MOST_FREE + name.endswith(".*") for name in self.text.split("/")):
            raise ParameterError(f"a pattern has at most {_MOST_FREE} fields and stars between two slashes")
        has_ending = self.text.endswith((".*", ".{codec}")) or self.text.lower().endswith((*LOSSLESS, *CODED))
        known = "|".join(map(re.escape, sorted(sources, key=len, reverse=True)))
        self._regexes = [_compiled(tokens, source, has_ending) for source in filter(None, (known, "[^/]+?"))]

    def fields(self, file: File) -> Fields | None:
        for regex in self._regexes:
            if match := regex.search(file.path):
                found = match.groupdict()
                return Fields(folded(found["source"]), found.get("codec", ""), found.get("level", ""))
        return None


def _compiled(tokens: list[str], source: str, has_ending: bool) -> re.Pattern[str]:
    takes = {"{source}": source, "{codec}": "[^/]+", "{level}": "[^/]+?"}
    parts = []
    for number, token in enumerate(tokens):
        if number % 2 == 0:
            parts.append(re.escape(token))
        elif token not in takes:
            parts.append("[^/.]+" if number == len(tokens) - 2 and tokens[-3].endswith(".") else "[^/]*")
        else:
            again = token in tokens[:number]
            parts.append(f"(?P={token[1:-1]})" if again else f"(?P<{token[1:-1]}>{takes[token]})")
    ending = "" if has_ending else r"\.[^/.]+"
    return re.compile(f"(?:^|(?<=/)){''.join(parts)}{ending}$", re.IGNORECASE)
