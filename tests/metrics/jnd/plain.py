"""The DCT-domain models one coefficient at a time, straight from the equations."""

import numpy as np
from scipy.fft import dctn

from metrics.jnd import Viewing, base_thresholds
from metrics.jnd.edges import canny_edges

LOW = [(0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
MIDDLE = [(0, 3), (0, 4), (0, 5), (0, 6), (3, 0), (4, 0), (5, 0), (6, 0), (1, 2), (2, 1), (2, 2), (3, 3)]


def transform(luma):
    rows, columns = luma.shape[0] // 8, luma.shape[1] // 8
    blocks = luma[: 8 * rows, : 8 * columns].reshape(rows, 8, columns, 8).swapaxes(1, 2)
    return dctn(blocks.astype(float), axes=(2, 3), norm="ortho")


def zhang_class(block):
    """The class, and the masking between bands."""
    low, middle = (sum(abs(block[k]) for k in band) for band in (LOW, MIDDLE))
    high = np.abs(block).sum() - abs(block[0, 0]) - low - middle
    if middle + high <= 125:
        return "plain", 1
    ratios = ((low / 5 + middle / 12) / max(high / 46, 1e-9), low / 5 / max(middle / 12, 1e-9))
    most, least = (0.7, 0.5) if middle + high > 900 else (7, 5)
    if (max(ratios) >= most and min(ratios) >= least) or ratios[0] >= 16:
        return "edge", 1.25 if low + middle > 400 else 1.125
    return ("plain", 1) if middle + high <= 290 else ("texture", 1 + (middle + high - 290) / 1208)


def watson(block, edges, base):
    adapted = base * (max(block[0, 0], 1) / 1024) ** 0.649
    limits = np.maximum(adapted, np.abs(block) ** 0.7 * adapted**0.3)
    limits[0, 0] = adapted[0, 0]
    return limits


def zhang(block, edges, base):
    level = block[0, 0] / 1024
    adapted = base * (2 * (1 - level) ** 3 + 1 if level <= 1 else 0.8 * (level - 1) ** 2 + 1)
    kind, between = zhang_class(block)
    limits = adapted * between
    for k in np.ndindex(8, 8):
        if not (kind == "edge" and k in LOW + MIDDLE):
            limits[k] *= max(1, (abs(block[k]) / adapted[k]) ** 0.36)
    return limits


def wei(block, edges, base):
    mean = block[0, 0] / 8
    adapted = base * ((60 - mean) / 150 + 1 if mean <= 60 else (mean - 170) / 425 + 1 if mean >= 170 else 1)
    limits = adapted.copy()
    for k in np.ndindex(8, 8):
        low, within = k[0] ** 2 + k[1] ** 2 <= 16, min(4, max(1, (abs(block[k]) / adapted[k]) ** 0.36))
        if edges.mean() > 0.2:
            limits[k] *= within * (2.25 if low else 1.25)
        elif not low:
            limits[k] *= within
    return limits


def thresholds(model, luma, viewing=None):
    base = base_thresholds("wei_ngan" if model == "wei" else "ahumada_peterson", viewing or Viewing())
    blocks, edges = transform(luma), canny_edges(luma)
    limits = np.empty_like(blocks)
    for row, column in np.ndindex(blocks.shape[:2]):
        own_edges = edges[8 * row : 8 * row + 8, 8 * column : 8 * column + 8]
        limits[row, column] = {"watson": watson, "zhang": zhang, "wei": wei}[model](
            blocks[row, column], own_edges, base
        )
    return limits


def score(model, reference, distorted):
    errors = np.abs(transform(reference) - transform(distorted)) / thresholds(model, reference)
    pooled = []
    for k in np.ndindex(8, 8):
        exponent = 2.3 if model != "watson" and sum(k) <= 1 else 4
        pooled.append(np.mean(errors[..., k[0], k[1]] ** exponent) ** (1 / exponent))
    return max(pooled) if model == "watson" else np.sum(np.power(pooled, 4)) ** 0.25
