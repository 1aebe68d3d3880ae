"""A study's conditions and rate-quality curves, compared."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.reports.settings import Settings
from experiments.reports.study import Study
from experiments.stats.conditions import MOST_TESTED, ConditionDifference, ConditionMean, compare
from experiments.stats.opinion import Opinion
from experiments.stats.pair_analysis import PairAnalysis
from experiments.stats.rating_analysis import RatingAnalysis
from experiments.stats.savings import MeanChange, Saving, mean_change, saving
from experiments.stats.votes import Flags, index_names
from experiments.stats.wording import counted, listed

_TARGET = 0.625  # of the way from the worst grade to the best: 3.5 on five grades, as in Zhang et al. (2011)


@dataclass(frozen=True, eq=False)
class EncoderResults:
    """`curves[series][source]` has the stimuli of a curve in order of rate. `conditions` names the means' numbers."""

    conditions: Sequence[str]
    means: Sequence[ConditionMean]
    differences: Sequence[ConditionDifference]
    curves: Mapping[str, Mapping[str, Sequence[int]]]
    anchor: str | None
    target: float
    savings: Mapping[str, Mapping[str, Saving]]
    notes: Sequence[str]

    def mean_change(self, series: str, figure: str) -> MeanChange | None:
        """`figure` is "change", at the target, or "bd_rate"."""
        return mean_change(getattr(found, figure) for found in self.savings[series].values())


def compare_encoders(
    study: Study, settings: Settings, votes: RatingAnalysis | PairAnalysis | None, opinion: Opinion
) -> EncoderResults:
    usable = np.isfinite(opinion.score) & ~_in_split_source(study, votes)
    labels, condition = index_names(stimulus.condition for stimulus in study.stimuli)
    means: list[ConditionMean] = []
    differences: list[ConditionDifference] = []
    notes = []
    if votes and any(stimulus.encoder for stimulus in study.stimuli) and opinion.source is not None:
        named = np.array([bool(label) for label in labels])[condition]
        means, differences = compare(
            opinion.score,
            opinion.error,
            np.where(usable & named, condition, -1),
            opinion.source,
            votes.deviations(),
            int(votes.panel.kept.sum()),
        )
        if len({len(mean.stimuli) for mean in means}) > 1:
            notes.append("Some conditions lack scores on some sources, so their means are not over the same pictures.")
        if len(means) > MOST_TESTED:
            notes.append(f"Conditions are tested against each other only up to {MOST_TESTED} of them.")

    curves = _curves(study, usable)
    anchor = settings.anchor if settings.anchor in curves else "jpeg" if "jpeg" in curves else next(iter(curves), None)
    if settings.anchor and anchor and settings.anchor != anchor:
        notes.append(f"There is no curve for the anchor {settings.anchor} (only {listed(curves)}); {anchor} was used.")
    target = _default_target(votes, opinion) if settings.target is None else settings.target
    rate, quality, aim = study.column("bpp"), opinion.quality, target if opinion.higher_is_better else -target
    error = np.nan_to_num(opinion.error)
    found: dict[str, dict[str, Saving]] = defaultdict(dict)
    for series, by_source in curves.items():
        for source, rows in by_source.items():
            base = curves[anchor].get(source) if anchor and series != anchor else None
            if len(rows) > 1:
                found[series][source] = saving(
                    (rate[rows], quality[rows]),
                    (rate[base], quality[base]) if base else None,
                    aim,
                    float(np.median(error[[*rows, *(base or ())]])),
                )
    if pooled := sum(each.pooled for by_source in found.values() for each in by_source.values()):
        notes.append(
            f"On {counted(pooled, 'curve')}, quality does not rise at every step of the rate. To read off rates,"
            " the points out of order were pooled into their mean."
        )
    return EncoderResults(labels, means, differences, curves, anchor, target, dict(found), notes)


def _in_split_source(study: Study, votes: RatingAnalysis | PairAnalysis | None) -> Flags:
    """A disconnected source has no one scale on which to compare its conditions."""
    numbers = votes.part_numbers if isinstance(votes, PairAnalysis) else []
    split = {stimulus.source for stimulus, part in zip(study.stimuli, numbers, strict=False) if (part or 0) > 1}
    return np.array([stimulus.source in split for stimulus in study.stimuli], dtype=bool)


def _curves(study: Study, usable: Flags) -> dict[str, dict[str, list[int]]]:
    curves: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, stimulus in enumerate(study.stimuli):
        if usable[index] and stimulus.bpp:
            curves[stimulus.curve or "all"][stimulus.source].append(index)
    return {
        series: {
            source: sorted(rows, key=lambda row: study.stimuli[row].bpp or 0) for source, rows in by_source.items()
        }
        for series, by_source in curves.items()
    }


def _default_target(votes: RatingAnalysis | PairAnalysis | None, opinion: Opinion) -> float:
    if isinstance(votes, RatingAnalysis) and votes.used.worst is not None and votes.used.best is not None:
        return votes.used.worst + _TARGET * (votes.used.best - votes.used.worst)
    if isinstance(votes, PairAnalysis):
        return 0.0 if votes.anchor is None else -1.0
    known = opinion.score[np.isfinite(opinion.score)]
    return float(f"{np.median(known):.2g}") if len(known) else 0.0
