"""What the analyses have in common: their settings, and their account of the observers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from experiments.stats.errors import AnalysisError
from experiments.stats.screening import Screening, overruled
from experiments.stats.votes import Flags, Floats, Indices
from experiments.stats.wording import counted

if TYPE_CHECKING:
    from experiments.stats.evidence.concordance import Concordance
    from experiments.stats.evidence.estimates import Errors
    from experiments.stats.opinion import Opinion
    from experiments.stats.reliability import GroupAgreement

RATING_MODELS = ("mos", "bias", "p910", "mixed")
PAIR_MODELS = ("jod", "bt")
RATING_SCREENINGS = ("bt500", "sureal", "correlation", "none")
PAIR_SCREENINGS = ("none", "likelihood")
TRIPLET_MODELS = ("curve",)
TRIPLET_SCREENINGS = ("batches", "none")
FLICKER_MODELS = ("share",)
FLICKER_SCREENINGS = ("controls", "none")
INTERVALS = ("auto", "normal", "t")
FITS = ("ml", "firth")
MAPPINGS = ("logistic5", "logistic4", "cubic", "none")
FORMAL_PANEL = 15
JSON_VERSION = 1
ANONYMOUS = (
    "The table has counts and no observers, so nobody is screened and the intervals are the model's: they take every"
    " vote as independent, and are too narrow if people voted on the same thing more than once."
)


def choose(model: str | None, screening: str | None, *, paired: bool) -> tuple[str, str]:
    """The model and the screening, checked."""
    votes = "pairs" if paired else "ratings"
    models, screenings = (PAIR_MODELS, PAIR_SCREENINGS) if paired else (RATING_MODELS, RATING_SCREENINGS)
    model = model or models[0]
    screening = screening or usual_screening(model, screenings)
    return one_of("model", model, models, votes), one_of("screening", screening, screenings, votes)


def usual_screening(model: str, screenings: Sequence[str]) -> str:
    """The first, but for the models of ratings that allow for each observer themselves."""
    return "none" if model in RATING_MODELS[1:] else screenings[0]


def one_of(noun: str, name: str | None, names: Sequence[str], votes: str) -> str:
    """The name, checked; without one, the first."""
    if name and name not in names:
        raise AnalysisError(f"the {noun} {name!r} is not for {votes}; choose from {', '.join(names)}")
    return name or names[0]


def target_in_jnd(target: float | None) -> float:
    """The distortion at which the bit rates of a triplet test are compared, checked."""
    if target is not None and not 0 < target < np.inf:
        raise AnalysisError(f"the target is a distortion in JND, and must be above 0, not {target:g}")
    return 1.0 if target is None else target


def refuse_for_counts(**asked: object) -> None:
    """Each of `asked` is an option that needs observers, with its value if it was given."""
    for option, value in asked.items():
        if value:
            named = f"the {option} {value}" if isinstance(value, str) else f"to {option} an observer"
            raise AnalysisError(f"{named} needs to know who cast each vote, and this table has only counts")


@dataclass(frozen=True, eq=False)
class Panel:
    """The observers: whom the rule `flagged`, and who was `rejected` in the end."""

    names: Sequence[str]
    votes: Indices
    flagged: Flags
    rejected: Flags
    reasons: Mapping[int, str]
    figures: Mapping[str, Floats]
    anonymous: bool = False

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        observer: Indices,
        screening: Screening,
        keep: Sequence[str],
        reject: Sequence[str],
        *,
        applied: bool = True,
    ) -> "Panel":
        ruling = screening if applied else Screening(np.zeros(len(names), dtype=bool))
        rejected = overruled(ruling, names, keep, reject)
        reasons = dict.fromkeys(np.flatnonzero(rejected).tolist(), "Rejected by the experimenter.")
        votes = np.bincount(observer, minlength=len(names))
        return cls(names, votes, screening.rejected, rejected, reasons | dict(screening.reasons), screening.figures)

    @property
    def kept(self) -> Flags:
        return (self.votes > 0) & ~self.rejected

    @property
    def rejected_names(self) -> list[str]:
        return sorted(self.names[index] for index in np.flatnonzero(self.rejected).tolist())

    @property
    def notes(self) -> list[str]:
        if self.anonymous:
            return [ANONYMOUS]
        size = int(self.kept.sum())
        if size == 1:
            return ["There is one observer, so there are no intervals and no screening."]
        informal = f"With {counted(size, 'observer')}, fewer than {FORMAL_PANEL}, the study is informal."
        return [informal] if 0 < size < FORMAL_PANEL else []

    def as_json(self) -> dict[str, Any]:
        counts = ("p", "q", "circular_triads", "triads", "batches", "batches_kept", "controls", "controls_right")
        return {
            name: {
                "votes": self.votes[index],
                "flagged": self.flagged[index],
                "rejected": self.rejected[index],
                "reason": self.reasons.get(index),
                **{key: round(v[index]) if key in counts else v[index] for key, v in self.figures.items()},
            }
            for index, name in enumerate(() if self.anonymous else self.names)
        }


class Analysis(Protocol):
    """What every kind of analysis gives. Arrays have an element a stimulus."""

    @property
    def panel(self) -> Panel: ...
    @property
    def opinion(self) -> "Opinion": ...
    @property
    def interval(self) -> tuple[Floats, Floats]: ...
    @property
    def half_width(self) -> Floats: ...
    @property
    def errors(self) -> "Errors": ...
    @property
    def concordance(self) -> "Concordance | None": ...
    @property
    def agreement(self) -> "Sequence[GroupAgreement]": ...
    @property
    def notes(self) -> Sequence[str]: ...
    def as_json(self) -> dict[str, Any]: ...
