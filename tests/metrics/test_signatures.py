import base64
import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import metrics
from metrics.errors import ImageError, ParameterError, SignatureError
from metrics.reduced_reference.mga import csf_weights
from tests.metrics.pictures import compressed, noisy_pair, photograph

REDUCED = [metric.name for metric in metrics.METRICS if metric.kind == "reduced"]


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def test_the_weights_are_mannos_and_sakrisons_at_the_papers_display():
    assert csf_weights(33.53) == pytest.approx([0.855, 0.957, 0.710], abs=6e-4)


@pytest.mark.parametrize("name", REDUCED)
def test_a_small_signature_scores_as_the_original_does_and_carries_its_options(name):
    reference = photograph(75, 101)
    chosen = {"luma": "studio"} | ({} if name == "wnism" else {"alpha": 1.7, "pixels_per_degree": 50.1})
    scores = []
    for options in ({}, chosen):
        sent = metrics.signature(name, reference, **options)
        scores.append(metrics.score_signature(sent, compressed(reference)))
        assert len(sent) <= 128
        assert scores[-1] == metrics.score(name, reference, compressed(reference), **options)
    assert scores[0] != scores[1]


@pytest.mark.parametrize("name", REDUCED)
def test_a_mean_shift_without_clipping_is_a_perfect_score(name):
    reference = photograph(75, 101) // 2
    assert metrics.score(name, reference, reference + 37) == (0 if name == "wnism" else 1)


@pytest.mark.parametrize("name", REDUCED)
def test_quality_falls_as_blur_noise_and_compression_grow(name):
    reference = metrics.Picture(metrics.Picture(photograph()).luma)
    noise = np.random.default_rng(0).normal(size=reference.luma.shape)
    for series in (
        [ndimage.gaussian_filter(reference.luma, sigma) for sigma in (0.5, 1, 2, 4)],
        [np.clip(reference.luma + sigma * noise, 0, 255).round().astype(np.uint8) for sigma in (4, 8, 16, 32)],
        [compressed(reference.luma, quality) for quality in (90, 20, 4)],
    ):
        scores = [metrics.score(name, reference, picture) for picture in series]
        assert scores == sorted(set(scores), reverse=metrics.METRICS[name].higher_is_better)


def test_the_wavelet_score_follows_the_papers_equations():
    import pywt

    def weighted(image):
        levels = pywt.wavedec2(image.astype(float), "db4", "periodization", level=3)[1:]
        return [weight * band for weight, bands in zip((0.7102, 0.9574, 0.8549), levels, strict=True) for band in bands]

    pair = [metrics.Picture(image).luma for image in (photograph(), compressed(photograph()))]
    threshold = 2 * np.mean([band.std(ddof=1) for band in weighted(pair[0])[-3:]])
    sent, seen = (np.round([512 * np.mean(abs(band) > threshold) + 1e-9 for band in weighted(each)]) for each in pair)
    expected = 1 / (1 + np.log2(np.abs(sent - seen).sum() / 512 / 0.1 + 1))
    assert metrics.score("mga_wavelet", *pair, alpha=2) == pytest.approx(expected, abs=0.01)


def test_curvelets_see_damage_in_the_last_tile_of_a_wide_picture():
    reference = noisy_pair((32, 2101))[0]
    damaged = reference.copy()
    damaged[:, 1500:] = 128
    assert metrics.score("mga_curvelet", reference, damaged, alpha=1) < 0.5


def test_stored_signatures_of_format_1_still_describe_their_picture():
    """If this fails, the features have changed their meaning, and need a new format."""
    for name, text in json.loads(Path(__file__).with_name("format_1_signatures.json").read_text()).items():
        score = metrics.score_signature(base64.b64decode(text), photograph(75, 101))
        assert score == pytest.approx(0 if name == "wnism" else 1, abs=0.06), name


def test_any_changed_byte_or_lost_tail_is_noticed():
    sent = metrics.signature("mga_wavelet", photograph())
    for at in range(len(sent)):
        for damaged in (sent[:at], sent[:at] + bytes([sent[at] ^ 16]) + sent[at + 1 :]):
            with pytest.raises(SignatureError, match="damaged"):
                metrics.score_signature(damaged, photograph())


def test_a_newer_format_an_unknown_metric_and_another_size_are_refused_by_name():
    body = metrics.signature("mga_wbct", photograph())[:-4]
    with pytest.raises(SignatureError, match=r"format version 2, newer .* upgrade Midgrey"):
        metrics.read_signature(sealed(body[:4] + b"\2" + body[5:]))
    with pytest.raises(SignatureError, match="mga_next"):
        metrics.read_signature(sealed(body.replace(b"wbct", b"next")))
    with pytest.raises(SignatureError, match="wrong number of features"):
        metrics.score_signature(sealed(body + b"\0"), photograph())
    with pytest.raises(ImageError, match="256x192 image, and the distorted image is 101x75"):
        metrics.score_signature(sealed(body), photograph(75, 101))
    with pytest.raises(ParameterError, match="ssim is not a reduced-reference metric"):
        metrics.signature("ssim", photograph())
