"""Do the 95 % intervals cover the truth, and does P.910 help with few votes? A seeded simulation.

python -m benchmarks.statistics_coverage [--runs 500]
"""

import argparse
from itertools import combinations

import numpy as np
from tqdm import trange

from experiments.stats import correlation, pairs, ratings
from experiments.stats.accuracy import Accuracy, Resamples
from experiments.stats.opinion import Opinion
from experiments.stats.scaling import JOD_SIGMA
from experiments.stats.votes import Comparisons, Floats, Indices, Ratings

SOURCES, CONDITIONS, OBSERVERS = 30, 8, 24
# In grades of a five-grade scale, as P.910's model finds them among the 24 observers of VQEG's HDTV test 3.
BIAS_SD, INCONSISTENCY, INCONSISTENCY_SD = 0.42, 0.60, 0.09
DESIGNS = (
    "24 observers, any 10 of 240 stimuli",
    "576 observers, 24 votes a stimulus",
    "24 observers, the same 10 stimuli",
)

Random = np.random.Generator


def material(random: Random, sources: int) -> tuple[Floats, Floats]:
    """True quality, and a metric with an error for each source and another for each stimulus."""
    shape = sources, CONDITIONS
    quality = np.linspace(1.6, 4.4, CONDITIONS) + random.normal(0, 0.3, (sources, 1)) + random.normal(0, 0.2, shape)
    metric = quality + random.normal(0, 0.35, (sources, 1)) + random.normal(0, 0.3, shape)
    return quality.ravel(), metric.ravel()


def observers(random: Random, count: int) -> tuple[Floats, Floats]:
    return random.normal(0, BIAS_SD, count), np.abs(random.normal(INCONSISTENCY, INCONSISTENCY_SD, count))


def rate(random: Random, quality: Floats, observer: Indices, stimulus: Indices) -> Ratings:
    bias, inconsistency = observers(random, observer.max() + 1)
    seen = quality[stimulus] + bias[observer] + inconsistency[observer] * random.normal(size=len(observer))
    names = [list(map(str, range(size))) for size in (len(bias), len(quality))]
    return Ratings(names[0], names[1], observer, stimulus, np.clip(np.round(seen), 1, 5))


def everybody_rates(random: Random, quality: Floats) -> Ratings:
    return rate(random, quality, *np.divmod(np.arange(OBSERVERS * len(quality)), len(quality)))


def srocc_interval(random: Random, quality: Floats, metric: Floats) -> tuple[float, float]:
    opinion = Opinion("mos", ratings.mos(everybody_rates(random, quality)).score)
    resamples = Resamples.draw(np.arange(len(quality)) // CONDITIONS, int(random.integers(2**31)))
    result = Accuracy("metric", metric, True, {"srocc": correlation.srocc(metric, opinion.score)})
    result.resampled["srocc"] = resamples.srocc(metric, opinion, np.ones(len(metric), dtype=bool))
    return result.interval("srocc") or (np.nan, np.nan)


def jod_coverage(random: Random, quality: Floats) -> float:
    """Everybody compares every pair once, and picks the picture that seems better through their own noise."""
    each = np.array(list(combinations(range(CONDITIONS), 2)))
    a, b = np.tile((each + CONDITIONS * np.arange(SOURCES)[:, None, None]).reshape(-1, 2), (OBSERVERS, 1)).T
    observer = np.repeat(np.arange(OBSERVERS), len(a) // OBSERVERS)
    noise = np.sqrt(2) * observers(random, OBSERVERS)[1][observer] * random.normal(size=len(a))
    items = [(str(item // CONDITIONS), str(item)) for item in range(len(quality))]
    votes = Comparisons(
        list(map(str, range(OBSERVERS))), items, observer, a, b, 1.0 * (quality[a] - quality[b] > noise)
    )
    low, high = pairs.scale(votes, seed=int(random.integers(2**31))).interval()
    truth = quality.reshape(SOURCES, CONDITIONS) * JOD_SIGMA / (np.sqrt(2) * INCONSISTENCY)
    truth = (truth - truth.mean(axis=1, keepdims=True)).ravel()
    return float(np.mean((low <= truth) & (truth <= high)))


def squared_errors(votes: Ratings, quality: Floats) -> list[float]:
    return [float(np.nanmean((model(votes).score - quality) ** 2)) for model in (ratings.mos, ratings.p910)]


def ten_votes_each(random: Random, quality: Floats) -> list[float]:
    """Three designs in which each observer casts ten votes; see `DESIGNS`."""
    chosen = np.concatenate([random.choice(len(quality), 10, replace=False) for _ in range(OBSERVERS)])
    thin = rate(random, quality, np.arange(len(chosen)) // 10, chosen)
    stimulus = np.concatenate([random.permutation(len(quality)) for _ in range(OBSERVERS)])
    crowd = rate(random, quality, np.arange(len(stimulus)) // 10, stimulus)
    few = random.choice(quality, 10, replace=False)
    designs = (thin, quality), (crowd, quality), (everybody_rates(random, few), few)
    return [error for design in designs for error in squared_errors(*design)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    runs = parser.parse_args().runs
    population, its_metric = material(np.random.default_rng(0), 100_000)
    true_srocc = correlation.srocc(its_metric, population)
    rows = []
    for run in trange(runs, disable=None, leave=False):
        random = np.random.default_rng([1, run])
        quality, metric = material(random, SOURCES)
        low, high = srocc_interval(random, quality, metric)
        rows.append([jod_coverage(random, quality), low <= true_srocc <= high, *ten_votes_each(random, quality)])
    jod, srocc, *errors = np.mean(rows, axis=0)
    print(f"{runs} runs of {SOURCES} sources x {CONDITIONS} conditions, {OBSERVERS} simulated observers")
    print(f"JOD intervals cover the truth:    {jod:.1%}")
    print(f"SROCC intervals cover the truth:  {srocc:.1%} (it is {true_srocc:.3f}, against quality without noise)")
    for design, (plain, weighted) in zip(DESIGNS, np.sqrt(errors).reshape(-1, 2), strict=True):
        print(f"RMSE with ten votes an observer:  MOS {plain:.4f}, p910 {weighted:.4f} ({design})")


if __name__ == "__main__":
    main()
