"""What an import holds, before anything is stored: a row a picture, and all that is not used."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from experiments.services.imports.trees import CODED, File, Tree, folded
from experiments.stats.wording import counted, listed
from metrics.errors import MidgreyError

_NUMBER = re.compile(r"(?:(?<![\w.])-)?(?:\d+(?:[.p]\d+)?|(?<![a-z])\.\d+)(?:e-?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """Without a `reference`, the source is one that the draft has. `where` begins a message about the row."""

    picture: File
    source: str
    reference: File | None = None
    name: str = ""
    where: str = ""
    codec: str = ""
    level: str = ""
    group: str = ""
    bitstream: File | None = None
    bytes: int | None = None
    bpp: float | None = None
    opinion: float | None = None
    sd: float | None = None
    n: int | None = None

    @property
    def is_reference(self) -> bool:
        """It then gives the hidden reference's own opinion."""
        return self.picture == self.reference

    @property
    def original(self) -> str:
        """Tells sources apart, which their names alone may not."""
        return self.reference.path if self.reference else folded(self.source)

    @property
    def rate_from(self) -> str:
        if self.bytes or self.bpp:
            return "the manifest"
        return self.bitstream.name if self.bitstream else "the file itself" if self.picture.suffix in CODED else ""


@dataclass(frozen=True)
class Listing:
    """`layout` says how it was read. `unused` has, for each reason, what was left out for it."""

    name: str
    layout: str
    rows: Sequence[Row]
    unused: Mapping[str, Sequence[str]] = field(default_factory=dict)
    opinion: str = ""  # "mos" or "dmos"
    better: str | None = None
    pattern: str = ""
    references: str = ""  # the folder of the originals, where paths had to tell

    @property
    def tests(self) -> list[Row]:
        return [row for row in self.rows if not row.is_reference]

    @property
    def codecs(self) -> dict[str, list[Row]]:
        found = defaultdict(list)
        for row in self.tests:
            found[row.codec].append(row)
        return {codec: rows for codec, rows in found.items() if codec}

    def line(self) -> str:
        extent = (
            f"{counted(len(self.tests), 'picture')} of {counted(len({row.original for row in self.rows}), 'source')}"
        )
        parts = [self.layout, extent]
        if codecs := self.codecs:
            parts.append(
                listed(
                    (f"{name} at {counted(len({r.level for r in rows}), 'level')}" for name, rows in codecs.items()), 8
                )
            )
        if scores := [row.opinion for row in self.rows if row.opinion is not None]:
            better = self.better or ("lower" if self.opinion == "dmos" else "higher")
            parts.append(f"{self.opinion} from {min(scores):g} to {max(scores):g}, {better} is better")
        return f"Read {self.name} {'; '.join(parts)}."

    def warnings(self, most: int = 8) -> list[str]:
        notes = [f"Not used ({reason}): {listed(names, most)}." for reason, names in self.unused.items() if names]
        return notes + self.shortfalls()

    def shortfalls(self) -> list[str]:
        return self.gaps() + self.missing_rates()

    def gaps(self) -> list[str]:
        """Only where a codec's levels are mostly shared between sources: its rates may be each source's own."""
        notes = []
        for codec, rows in self.codecs.items():
            sources, cells = {row.original: row.source for row in rows}, {(row.original, row.level) for row in rows}
            levels = sorted({row.level for row in rows}, key=level_order)
            missing = [f"{sources[one]} at {level}" for level in levels for one in sources if (one, level) not in cells]
            if 0 < 3 * len(missing) <= len(cells):
                notes.append(f"{codec} has no picture of {listed(missing)}.")
        return notes

    def missing_rates(self) -> list[str]:
        lacking = {codec: (sum(not row.rate_from for row in rows), len(rows)) for codec, rows in self.codecs.items()}
        return [no_rates(codec, *counts) for codec, counts in lacking.items() if counts[0]]

    def turned(self, better: str | None) -> "Listing":
        return replace(self, better=better or self.better)

    def without(self, reason: str, names: Iterable[str]) -> "Listing":
        return replace(self, unused={**self.unused, reason: [*self.unused.get(reason, ()), *names]})


def no_rates(codec: str, lacking: int, pictures: int) -> str:
    if lacking < pictures:
        return (
            f"{codec} has no bit rate for {lacking:,} of its {pictures:,} pictures. Those are in no rate curve, and no"
            " other encoder is matched to them; import them again with their bitstreams to mend that."
        )
    return (
        f"{codec} has no bit rates, so it will be in no rate curve or BD-rate. To give it some, put each bitstream"
        " beside its picture under the same name, or import a manifest with a column bytes."
    )


def level_value(level: str) -> float | None:
    """The number in a level such as q30, 0.5bpp or 0p5, if it holds just one."""
    numbers = _NUMBER.findall(level)
    return float(numbers[0].lower().replace("p", ".")) if len(numbers) == 1 else None


def level_order(level: str) -> tuple[float, str]:
    return level_value(level) or 0, level


def completed(listing: Listing, tree: Tree, why_not: Mapping[str, str], otherwise: str) -> Listing:
    """With the bitstreams that lie beside the pictures, and the tree's other files named with their reasons."""
    used = {file for row in listing.rows for file in (row.picture, row.reference, row.bitstream)}
    rows, reasons = [], dict(why_not)
    for row in listing.rows:
        open_to_one = not (row.is_reference or row.bitstream or row.bytes or row.bpp)
        beside = [file for file in tree.bitstreams_of(row.picture) if file not in used] if open_to_one else []
        if len(beside) > 1:
            reasons |= {file.path: "one of several that could be a picture's bitstream" for file in beside}
        rows.append(replace(row, bitstream=beside[0]) if len(beside) == 1 else row)
    used |= {row.bitstream for row in rows}
    unused: dict[str, list[str]] = defaultdict(list, {reason: [*names] for reason, names in listing.unused.items()})
    for path in dict.fromkeys([*(file.path for file in tree if file not in used), *reasons.keys() - tree.files.keys()]):
        if reason := reasons.get(path, otherwise):
            unused[reason].append(path)
    return replace(listing, rows=rows, unused=dict(unused))


def check_distinct(rows: Sequence[Row], advice: str) -> None:
    cells = Counter((row.original, row.codec, row.level) for row in rows if row.codec and not row.is_reference)
    for cell in (cell for cell, count in cells.items() if count > 1):
        first, second, *_ = (row for row in rows if (row.original, row.codec, row.level) == cell)
        what = f"{second.source} under {second.codec} {second.level}".strip()
        raise MidgreyError(f"{second.where}{first.picture.path} and {second.picture.path} are both {what}; {advice}")
