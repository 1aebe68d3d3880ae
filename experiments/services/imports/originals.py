"""Which pictures of a tree are the originals, where no manifest says."""

import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from experiments.services.imports.trees import LOSSLESS, File, folded

_WORDS = r"ref|refs|refimgs|reference|orig|original|source|src|gt|ground[ _-]?truth|pristine|uncompressed|input"
_FOLDER = re.compile(rf"(?:.*[ _-])?(?:{_WORDS})s?(?:[ _-](?:image|img|picture|photo|png)s?)?", re.IGNORECASE)
_MARKED = re.compile(rf"(?:(?P<before>.+)[ ._-])?(?:{_WORDS})|(?:{_WORDS})[ ._-](?P<after>.+)", re.IGNORECASE)
_BORDER = re.compile(r"[/ _=@+-]|(?<!\d)\.|\.(?!\d)")
_MOST_FOLDERS = 60


def parts_of(text: str) -> Iterator[tuple[int, int]]:
    """Every run of whole words within one folder's or file's name."""
    borders = [-1, *(match.start() for match in _BORDER.finditer(text)), len(text)]
    for number, start in enumerate(borders):
        for end in borders[number + 1 :]:
            if end > start + 1:
                yield start + 1, end
            if text[end : end + 1] == "/":
                break


def name_in(picture: File, names: Collection[str]) -> tuple[int, int] | None:
    """Where its path has one of these folded names: the longest, in the file's own name if it can, and the first."""
    text = posixpath.splitext(picture.path)[0]
    found = [(start, end) for start, end in parts_of(text) if folded(text[start:end]) in names]
    return max(found, key=lambda span: (span[0] > text.rfind("/"), span[1] - span[0], -span[0]), default=None)


def _marked(picture: File) -> str | None:
    """The source of kodim01_ref.png, of ref_kodim01.png and of kodim01/original.png."""
    match = _MARKED.fullmatch(picture.stem)
    return match and (match["before"] or match["after"] or posixpath.basename(picture.folder) or None)


def named(pictures: Sequence[File], others: Sequence[File] = ()) -> dict[str, File]:
    """By source. A name keeps a mark such as _ref if the `others` have it too. Of two formats, the lossless one."""
    stems = {folded(picture.stem) for picture in pictures}
    keeps = len(stems) == len(pictures) and any(name_in(other, stems) for other in others)
    ordered = sorted(pictures, key=lambda picture: picture.suffix in LOSSLESS)
    return {(None if keeps else _marked(picture)) or picture.stem: picture for picture in ordered}


def within(folder: str, pictures: Sequence[File]) -> list[File]:
    """`folder` may lack the folders above it."""
    wanted = f"/{folded(folder).strip('/')}/"
    return [picture for picture in pictures if wanted in f"/{folded(picture.folder)}/"]


def find(pictures: Sequence[File]) -> dict[str, File]:
    """Of the sets that could be the originals, the one whose names most other pictures bear. It may be empty."""
    folders: dict[str, list[File]] = defaultdict(list)
    for picture in pictures:
        folders[picture.folder].append(picture)
    by_name = {folder for folder in folders if _FOLDER.fullmatch(posixpath.basename(folder))}
    candidates = [([picture for picture in pictures if _marked(picture)], True)]
    candidates += [(folders[folder], True) for folder in sorted(by_name)]
    plain = sorted(folders.keys() - by_name, key=lambda folder: (_depth(folder), folder))[:_MOST_FOLDERS]
    borne = Counter(word for picture in pictures for word in _words(picture))
    candidates += [(_shortest(folders[folder], borne), False) for folder in plain]
    best: tuple[tuple[bool, int], dict[str, File]] = (False, 0), {}
    for chosen, declared in candidates:
        others = sorted(set(pictures) - set(chosen), key=lambda picture: picture.path)
        others = others[:: 1 + len(others) // 2000]
        originals = named(chosen, others)
        names = {folded(name) for name in originals}
        versions = [(other, span) for other in others if (span := name_in(other, names))]
        if not declared:  # level 1 of a codec must not pass for the originals of level 2
            depth = _depth(chosen[0].folder)
            apart = [_depth(v.folder) > depth or folded(v.stem) not in names for v, _ in versions]
            versions = versions if all(apart) else []
        if versions and (merit := (declared and 2 * len(versions) > len(others), len(versions))) > best[0]:
            best = merit, originals
    return best[1]


def _depth(folder: str) -> int:
    return folder.count("/") + bool(folder)


def _words(picture: File) -> set[str]:
    text = folded(posixpath.splitext(picture.path)[0])
    return {text[start:end] for start, end in parts_of(text)}


def _shortest(pictures: Sequence[File], borne: Mapping[str, int]) -> list[File]:
    """Beside a.png, a_jpeg_10.png is no original; a_2.png is one if other pictures bear its name."""
    stems = {folded(picture.stem) for picture in pictures}

    def is_version(stem: str) -> bool:
        within_it = (stem[start:end] for start, end in parts_of(stem) if end - start < len(stem))
        return borne[stem] < 2 and not stems.isdisjoint(within_it)

    return [picture for picture in pictures if not is_version(folded(picture.stem))]
