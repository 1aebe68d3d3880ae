import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import encoder
from metrics.errors import MissingExtraError, ParameterError
from metrics.registry import Extra
from tests.encoder.pictures import picture

ALL = [entry.name for entry in encoder.ENCODERS]
WITH_RATE = [entry.name for entry in encoder.ENCODERS if entry.has_rate_control]


def test_the_promised_names_are_all_there():
    promised = "jpeg uniform dctune zhang wei chou yang dctex dctex_checkerboard mozjpeg jpegli webp avif jpeg2000 h264"
    assert sorted(WITH_RATE) == sorted([*promised.split(), "jxl"])
    assert {"blur", "noise", "jnd_noise", "salt_pepper", "contrast"} <= set(ALL)
    assert [entry.name for entry in encoder.FILTERS] == ["lowpass3", "lowpass7", "pocs"]


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("shape", [(1, 1, False), (1, 1, True), (19, 2, True), (9, 33, False)])
def test_every_encoder_and_filter_keeps_the_sources_shape(name, shape):
    source = picture("photograph", *shape)
    coded = encoder.encode(name, source)
    assert (coded.image.shape, coded.image.dtype) == (source.shape, np.uint8)
    assert json.loads(json.dumps(coded.settings, allow_nan=False)) == coded.settings
    for entry in encoder.FILTERS:
        if encoder.ENCODERS[name].writes_jpeg or not entry.needs_jpeg:
            assert encoder.apply_filter(entry.name, coded).shape == source.shape


@pytest.mark.parametrize("name", ALL)
def test_example_levels_run_from_mild_to_strong(photograph, name):
    entry, source = encoder.ENCODERS[name], photograph[:96, :96]
    images = [encoder.encode(name, source, **{entry.level: level}).image for level in entry.example_levels]
    errors = [np.mean((image - source.astype(float)) ** 2) for image in images]
    assert errors == sorted(set(errors))


@pytest.mark.parametrize("name", WITH_RATE)
def test_quality_works_for_every_codec(photograph, name):
    low, high = (encoder.encode(name, photograph[:96, :96], quality=quality).bpp for quality in (20, 85))
    assert high > 1.5 * low


def test_threads_get_the_same_bytes_as_a_lone_call(photograph):
    def run(name):
        coded = encoder.encode(name, photograph[:64, :96], quality=40)
        return coded.data, encoder.apply_filter(
            "pocs" if encoder.ENCODERS[name].writes_jpeg else "lowpass3", coded
        ).tobytes()

    names = WITH_RATE + ["mozjpeg", "jpeg"] * 8
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, names)) == [run(name) for name in names]


@pytest.mark.parametrize("name", WITH_RATE)
def test_a_rate_out_of_reach_is_refused_with_a_range_that_can_be_had(photograph, name):
    source, ranges = photograph[:32, :40], set()
    for bpp in (0.001, 100):
        with pytest.raises(encoder.RateError, match=f"{name} cannot reach") as refusal:
            encoder.encode(name, source, bpp=bpp)
        ranges.add(re.search(r"give (\S+) to (\S+) bpp", str(refusal.value)).groups())
    ((low, high),) = ranges
    for bpp in (float(low), float(high)):
        assert encoder.encode(name, source, bpp=bpp).bpp == pytest.approx(bpp, rel=0.02)


def test_a_rate_in_a_gap_gives_the_nearest_and_a_warning(photograph):
    rates = [encoder.encode("h264", photograph, qp=qp).bpp for qp in (31, 30)]
    with pytest.warns(UserWarning, match="no setting within 2%"):
        assert encoder.encode("h264", photograph, bpp=0.6 * rates[0] + 0.4 * rates[1]).bpp == rates[0]


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        (("gif", {}), "no encoder 'gif'"),
        (("jpeg", {"quality": 0}), "from 1 to 100"),
        (("dctune", {"quality": "best"}), "from 1 to 100"),
        (("jpeg", {"quality": 75, "bpp": 1}), "either bpp or quality"),
        (("uniform", {"step": 8, "quality": 50}), "either step or quality"),
        (("uniform", {"level_shift": "false", "bpp": 1}), "no file"),
        (("blur", {"bpp": 1}), "no option 'bpp'"),
        (("wei", {"distance_mm": 500}), "give both"),
        (("webp", {}, "pocs"), "webp makes none"),
        (("uniform", {"level_shift": False}, "pocs"), "level_shift=false makes none"),
        (("jpeg", {}, "pocs", {"iterations": 0}), "iterations must be"),
        (("jpeg", {}, None, {"iterations": 2}), "no filter was named"),
    ],
)
def test_a_recipe_that_cannot_work_is_refused_without_an_image(recipe, cause):
    with pytest.raises(ParameterError, match=cause):
        encoder.check_recipe(*recipe)


def test_an_option_of_none_counts_as_not_given():
    assert encoder.ENCODERS["dctune"].options({"bpp": "0.5", "error": None})["bpp"] == 0.5


def test_a_missing_extra_says_how_to_install_it():
    lacking = replace(encoder.ENCODERS["h264"], extra=Extra("h264", "a_module_that_is_not_installed"))
    with pytest.raises(MissingExtraError, match=r"pip install .*\[h264\]"):
        lacking.options({})
