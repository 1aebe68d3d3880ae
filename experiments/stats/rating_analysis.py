"""A rating test from end to end: repeats, screening, hidden references, the model, and the panel's reliability."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from experiments.stats import reliability, screening
from experiments.stats.analysis import INTERVALS, JSON_VERSION, Panel, choose, one_of
from experiments.stats.errors import AnalysisError
from experiments.stats.opinion import Opinion
from experiments.stats.ratings import (
    Scores,
    as_matrix,
    average_repeats,
    differential,
    mos,
    p910,
    sos_parameter,
    without_bias,
)
from experiments.stats.votes import Ratings, settled
from experiments.stats.wording import counted, listed

_MODELS = {"mos": mos, "bias": without_bias, "p910": p910}


@dataclass(frozen=True, eq=False)
class RatingAnalysis:
    """`averaged` are all votes, repeats averaged; `used` are those of kept observers, as the model took them."""

    averaged: Ratings
    used: Ratings
    model: str
    screening: str
    student: bool
    seed: int
    panel: Panel
    scores: Scores
    notes: tuple[str, ...]

    @cached_property
    def opinion(self) -> Opinion:
        votes, scores = self.used, self.scores
        rising = votes.best is None or votes.worst is None or votes.best > votes.worst
        halves = reliability.split_halves(
            partial(reliability.rating_means, votes), votes.observers, self.panel.kept, self.seed
        )
        kind = "mos" if votes.reference is None else "dmos"
        return Opinion(kind, scores.score, rising, scores.sd, scores.n, scores.ci95(self.student), halves=halves)

    @cached_property
    def agreement(self) -> list[reliability.GroupAgreement]:
        means = partial(reliability.rating_means, self.used)
        return reliability.group_agreement(means, self.used.observers, self.panel.kept, self.used.panels, None)

    @property
    def scale_ends(self) -> tuple[float, float]:
        """Lowest and highest: the scale's, or failing that the votes'."""
        votes = self.averaged
        if votes.worst is not None and votes.best is not None:
            return min(votes.worst, votes.best), max(votes.worst, votes.best)
        return (float(votes.score.min()), float(votes.score.max())) if len(votes) else (np.nan, np.nan)

    @cached_property
    def sos(self) -> float:
        plain = mos(self.averaged.take(~self.panel.rejected[self.averaged.observer]))
        return sos_parameter(plain.score, plain.sd, *self.scale_ends)

    def deviations(self) -> sparse.csc_array:
        """A matrix D, with a column a stimulus, for which D'D is the covariance of the scores."""
        return as_matrix(self.used, self.scores.influence).T

    def as_json(self) -> dict[str, Any]:
        opinion, ceiling = self.opinion, reliability.ceiling(self.opinion.halves)
        columns = opinion.score.tolist(), opinion.half_width.tolist(), self.scores.n.tolist(), self.scores.sd.tolist()
        return {
            "version": JSON_VERSION,
            "simulated": self.used.simulated,
            "model": self.model,
            "screening": self.screening,
            "opinion": opinion.kind,
            "interval": "t" if self.student else "normal",
            "seed": self.seed,
            "rejected": self.panel.rejected_names,
            "stimuli": {
                name: {"score": score, "ci95": ci95, "n": int(n), "sd": sd}
                for name, score, ci95, n, sd in zip(self.used.stimuli, *columns, strict=True)
            },
            "observers": self.panel.as_json(),
            "sos": {"a": self.sos, "lowest": self.scale_ends[0], "highest": self.scale_ends[1]},
            "split_half": ceiling and asdict(ceiling),
            "group_agreement": [asdict(row) for row in self.agreement],
            "warnings": self.notes,
        }


def analyse_ratings(
    ratings: Ratings,
    *,
    model: str | None = None,
    screening_rule: str | None = None,
    keep: Sequence[str] = (),
    reject: Sequence[str] = (),
    student: bool | None = None,
    seed: int = 0,
    interval: str | None = None,
) -> RatingAnalysis:
    """Observers are screened on their own votes, before references are subtracted or biases removed."""
    model, rule = choose(model, screening_rule, paired=False)
    interval = one_of("interval", interval or {True: "t", False: "normal", None: None}[student], INTERVALS, "ratings")
    student = interval == "t"
    averaged = average_repeats(ratings)
    screened = screening.RULES[rule](averaged)
    keep = [*keep, *(name for name in ratings.always_keep if name not in reject)]
    panel = Panel.of(ratings.observers, ratings.observer, screened, keep, reject)
    notes = [*panel.notes, *screened.notes]
    if rule == "bt500" and (count := int(screening.unanimous(averaged).sum())):
        notes.append(f"The votes on {counted(count, 'stimulus')} are unanimous; they count against no observer.")
    if rule != "correlation" and model != "p910":  # which gives such observers little weight
        notes += _missed_guessers(averaged, panel)
    used = kept = averaged.take(~panel.rejected[averaged.observer])
    if ratings.reference is not None:
        used = differential(kept, _best_grade(ratings))
        if dropped := len(kept) - len(used):
            notes.append(f"Left out, as the observer did not rate the hidden reference: {counted(dropped, 'vote')}.")
    scores = _MODELS[model](used)
    scores = replace(scores, score=settled(scores.score, 13))
    if unrated := int((scores.n == 0).sum()):
        notes.append(f"Without a vote that counts, and so without a score: {counted(unrated, 'stimulus')}.")
    if (single := int((scores.n == 1).sum())) and panel.kept.sum() > 1:
        notes.append(f"Rated by one observer, and so without an interval: {counted(single, 'stimulus')}.")
    if model == "p910" and len(used) < 3 * np.count_nonzero(scores.n) and panel.kept.sum() > 2:
        notes.append("With under three votes a stimulus, p910 cannot tell bias from quality; plain mos is safer.")
    modelled = {"bias": scores.bias, "inconsistency": scores.inconsistency}
    panel = replace(panel, figures={**panel.figures, **{k: v for k, v in modelled.items() if v is not None}})
    return RatingAnalysis(averaged, used, model, rule, student, seed, panel, scores, (*notes, *scores.notes))


def _missed_guessers(ratings: Ratings, panel: Panel) -> list[str]:
    """Wild votes raise the kurtosis, which widens BT.500's limits, so its rule often keeps those who guess."""
    second = screening.correlation(ratings)
    missed = second.rejected & panel.kept & (second.figures["correlation"] < 0.3) & (ratings.per_observer() >= 20)
    names = listed(panel.names[index] for index in np.flatnonzero(missed).tolist())
    note = f"The votes of {names} hardly follow the panel's (r < 0.3) but count; screening by correlation rejects them."
    return [note] if names else []


def _best_grade(ratings: Ratings) -> float:
    if ratings.best is not None:
        return ratings.best
    if ((ratings.score < 1) | (ratings.score > 5)).any():
        raise AnalysisError("the votes are not on a scale of 1 to 5: for hidden references, give the scale's two ends")
    return 5.0
