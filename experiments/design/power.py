"""How many observers it takes to show a difference, with a two-sided test."""

import math

from scipy import stats

from experiments.design.adaptive import JOD_SIGMA
from metrics.errors import ParameterError

MOST_OBSERVERS = 100_000


def observers_for_ratings(difference: float, sd: float, power: float = 0.8, alpha: float = 0.05) -> int:
    """Votes on each of two stimuli for a t-test to find `difference`, where single votes have the SD `sd`.

    The two sets of votes count as independent, which errs on the safe side when the same people cast both.
    """

    def enough(observers: int) -> bool:
        freedom = 2 * observers - 2
        centre = difference / sd * math.sqrt(observers / 2)
        return bool(stats.nct.sf(stats.t.isf(alpha / 2, freedom), freedom, centre) >= power)

    z = stats.norm.isf(alpha / 2) + stats.norm.ppf(power)
    observers = _within_reach(max(2, math.floor(2 * (z * sd / difference) ** 2)))  # the normal answer is a lower bound
    while not enough(observers):
        observers += 1
    return observers


def observers_for_pairs(difference: float, power: float = 0.8, alpha: float = 0.05) -> int:
    """Votes on one pair, `difference` JOD apart, for the exact binomial test to tell it from chance."""
    share = stats.norm.cdf(difference / JOD_SIGMA)
    z = stats.norm.isf(alpha / 2) / 2 + stats.norm.ppf(power) * math.sqrt(share * (1 - share))
    observers = _within_reach(max(2, math.floor((z / (share - 0.5)) ** 2)))
    while stats.binom.sf(stats.binom.isf(alpha / 2, observers, 0.5), observers, share) < power:
        observers += 1
    return observers


def _within_reach(observers: int) -> int:
    if observers > MOST_OBSERVERS:
        raise ParameterError(f"so small a difference needs more than {MOST_OBSERVERS:,} observers")
    return observers
