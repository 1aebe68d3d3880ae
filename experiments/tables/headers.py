"""What people call their columns, and which row holds the names."""

import re
import statistics
from collections.abc import Sequence

# In order of preference: where a table has several names for one role, the earliest is meant.
SYNONYMS = {
    "observer": "observer subject rater participant assessor viewer worker user judge annotator subj obs",
    "stimulus": "stimulus stimuli image img picture video pvs distorted file filename item asset clip sequence name",
    "score": "score rating vote opinionscore opinion grade response answer quality value",
    "source": "source src reference ref content scene original referenceimage refimg",
    "a": "a conditiona condition1 stimulusa stimulus1 imagea image1 itema item1 optiona left first",
    "b": "b conditionb condition2 stimulusb stimulus2 imageb image2 itemb item2 optionb right second",
    "winner": "winner preferred chosen choice selected preference better answer response vote",
    "a_selected": "isaselected aselected selecteda selection",
    "reference": "reference ref referenceimage refimg refimage original source src pristine",
    "distorted": "distorted dist dis distortedimage distimg distimage test stimulus processed degraded image img",
    "mos": "mos meanopinionscore",
    "dmos": "dmos",
    "jod": "jod",
    "bt": "bt",
    "sd": "sd std stdev stddev standarddeviation mosstd mossd dmosstd dmossd",
    "n": "n count votes nvotes numvotes observers nobservers ratings nratings numratings",
    "ci95": "ci95 ci 95ci mosci mosci95 confidenceinterval",
    "group": "group distortion distortiontype type category",
    "condition": "condition hrc",
    "level": "level",
    "bpp": "bpp bitsperpixel",
    "bytes": "bytes filesize",
    "panel": "panel observergroup lab laboratory site country",
    "is_reference": "isreference isref",
    "hidden_reference": "hiddenreference",
    "reference_item": "referenceitem",
    "scale_worst": "scaleworst",
    "scale_best": "scalebest",
    "better": "better",
    "part": "part",
    "criterion": "criterion",
    "counted": "counted",
    "always_keep": "alwayskeep",
    "simulated": "simulated",
}
_SUFFIX = re.compile(r"(id|name|path|file|filename|no|nr|number|s)$")
_KNOWN = {name for names in SYNONYMS.values() for name in names.split()}
_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+")
_HEADER_WITHIN = 40  # rows


def plain(name: str) -> str:
    """A header without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, name.casefold()))


def spellings(name: str) -> tuple[str, str, str]:
    """A header as written, without a unit in brackets, and without an ending such as `_id`."""
    bare = plain(re.sub(r"\s*[(\[].*[)\]]\s*$", "", name))
    stem = _SUFFIX.sub("", bare)
    return plain(name), bare, stem if len(stem) > 2 else bare


def known_names(row: Sequence[str]) -> int:
    """How many different column names of ours a row holds. A row with a number in it holds none."""
    if any(_NUMBER.fullmatch(cell.strip()) for cell in row):
        return 0
    return len({plain(cell) for cell in row if _KNOWN.intersection(spellings(cell))})


def filled(row: Sequence[str]) -> int:
    return sum(1 for cell in row if cell.strip())


def header_index(rows: Sequence[Sequence[str]]) -> int:
    """Which of a table's first rows is the header. Whatever stands above it is a title."""
    width = statistics.median_high(map(filled, rows))
    full = next(index for index, row in enumerate(rows) if filled(row) + (len(row) > 2 and not row[0].strip()) >= width)
    known = [known_names(row) for row in rows[:_HEADER_WITHIN]]
    return known.index(max(known)) if max(known) >= 2 else full
