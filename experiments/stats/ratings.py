"""From votes on a scale to scores: the plain mean, and two models of the observers."""

from dataclasses import dataclass, replace

import numpy as np

from experiments.stats.votes import Floats, Ratings, ratio
from experiments.stats.wording import counted

Z95 = 1.96
FEW_VOTES = 30  # below this, an observer's inconsistency is shrunk towards the panel's
SHRINKAGE_VOTES = 5
_MOST_ITERATIONS = 5000


@dataclass(frozen=True, eq=False)
class Scores:
    """A value a stimulus, NaN where there are too few votes. `sd` is always that of the single votes.

    `influence` has each vote's share in its stimulus's error: their squares sum to `error` squared.
    """

    score: Floats
    error: Floats
    sd: Floats
    n: Floats
    influence: Floats
    bias: Floats | None = None
    inconsistency: Floats | None = None
    notes: tuple[str, ...] = ()

    def ci95(self, student: bool = False) -> Floats:
        """Half the width of the 95 % interval."""
        if not student:
            return Z95 * self.error
        from scipy.special import stdtrit

        return stdtrit(np.maximum(self.n - 1, 1), 0.975) * self.error


def average_repeats(ratings: Ratings) -> Ratings:
    """One vote for each observer and stimulus."""
    cell = ratings.stimulus * len(ratings.observers) + ratings.observer
    ordered = np.sort(cell)
    if (ordered[1:] != ordered[:-1]).all():
        return ratings
    cells, at, counts = np.unique(cell, return_inverse=True, return_counts=True)
    stimulus, observer = np.divmod(cells, len(ratings.observers))
    return replace(ratings, observer=observer, stimulus=stimulus, score=np.bincount(at, ratings.score) / counts)


def differential(ratings: Ratings, best: float) -> Ratings:
    """ACR-HR (ITU-T P.910): each observer's test - reference + `best`. Values past `best` stand.

    Takes one vote for each observer and stimulus. A vote whose observer never rated the reference is dropped.
    """
    if ratings.reference is None or not len(ratings):
        return ratings
    cell = ratings.stimulus * len(ratings.observers) + ratings.observer
    wanted = ratings.reference[ratings.stimulus] * len(ratings.observers) + ratings.observer
    order = np.argsort(cell)
    found = order[np.minimum(np.searchsorted(cell, wanted, sorter=order), len(cell) - 1)]
    return replace(ratings, score=ratings.score - ratings.score[found] + best).take(cell[found] == wanted)


def mos(ratings: Ratings) -> Scores:
    """The mean opinion score, with the standard error s / sqrt(n), s taken with n - 1."""
    n = ratings.per_stimulus()
    mean = ratio(ratings.per_stimulus(ratings.score), n)
    deviation = ratings.score - mean[ratings.stimulus]
    sd = np.sqrt(ratio(ratings.per_stimulus(deviation**2), n - 1))
    deviation /= np.sqrt(np.maximum(n * (n - 1), 1))[ratings.stimulus]
    return Scores(mean, ratio(sd, np.sqrt(n)), sd, n, deviation)


def without_bias(ratings: Ratings) -> Scores:
    """ITU-T P.913: the mean, after subtracting each observer's mean difference from the MOS."""
    plain = mos(ratings)
    bias = ratio(ratings.per_observer(ratings.score - plain.score[ratings.stimulus]), ratings.per_observer())
    return replace(mos(replace(ratings, score=ratings.score - bias[ratings.observer])), sd=plain.sd, bias=bias)


def p910(ratings: Ratings) -> Scores:
    """ITU-T P.910 Annex E (Li et al., 2020): votes less their observer's bias, weighted by consistency.

    We depart from it for observers with few votes, who can otherwise reach zero inconsistency and take all the
    weight: their variance is shrunk towards the panel's.
    """
    plain = mos(ratings)
    observer, stimulus = ratings.observer, ratings.stimulus
    cast = ratings.per_observer()
    divisor = np.maximum(cast, 1)
    prior_votes = np.where(cast < FEW_VOTES, SHRINKAGE_VOTES, 0)

    def observers_under(score: Floats) -> tuple[Floats, Floats, Floats]:
        residual = ratings.score - score[stimulus]
        bias = ratings.per_observer(residual) / divisor
        residual -= bias[observer]
        squares = ratings.per_observer(residual * residual)
        pooled = squares.sum() / max(len(ratings), 1)
        return bias, (squares + prior_votes * pooled) / (cast + prior_votes), residual

    notes = []
    score = np.nan_to_num(plain.score)
    bias, variance, residual = observers_under(score)
    floor = 1e-8 * (variance.max(initial=0) or 1)  # relative, so that the scale's unit cannot matter
    for _ in range(_MOST_ITERATIONS):
        weight = (1 / (variance + floor))[observer]
        step = ratings.per_stimulus(weight * residual) / np.maximum(ratings.per_stimulus(weight), 1e-300)
        score += step
        bias, variance, residual = observers_under(score)
        if np.sqrt(np.square(step).sum()) < 1e-8:
            break
    else:
        notes.append(f"The P.910 model had not settled after {_MOST_ITERATIONS:,} iterations; the votes are sparse.")
    if few := np.count_nonzero((cast > 0) & (cast < FEW_VOTES)):
        notes.append(
            f"For {counted(few, 'observer')} with fewer than {FEW_VOTES} votes, the inconsistency was shrunk towards"
            f" the panel's, with the weight of {SHRINKAGE_VOTES} votes."
        )
    centre = bias[cast > 0].mean() if len(ratings) else 0.0
    residual -= ratio(ratings.per_stimulus(residual), plain.n)[stimulus]
    residual /= plain.n[stimulus]
    return replace(
        plain,
        score=np.where(plain.n > 0, score + centre, np.nan),
        error=np.where(plain.n > 1, np.sqrt(ratings.per_stimulus(residual**2)), np.nan),
        influence=residual,
        bias=np.where(cast > 0, bias - centre, np.nan),
        inconsistency=np.where(cast > 0, np.sqrt(variance), np.nan),
        notes=tuple(notes),
    )


def sos_parameter(mean: Floats, sd: Floats, lowest: float, highest: float) -> float:
    """The least-squares a in variance = a (MOS - lowest) (highest - MOS) (Hoßfeld, Schatz and Egger, 2011)."""
    known = np.isfinite(sd)
    room = (mean[known] - lowest) * (highest - mean[known])
    return float(ratio(room @ sd[known] ** 2, room @ room))
