import json

import numpy as np
import pytest
from PIL import Image
from skimage import data

import encoder
import metrics

SOURCE = data.chelsea()[:150, :201]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    Image.fromarray(SOURCE).save(tmp_path / "cat.png")
    (tmp_path / "cut.jpg").write_bytes(encoder.encode("jpeg", SOURCE).data[:2000])
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_encode_writes_the_file_and_tells_its_real_rate(cli, folder):
    outcome = cli("encode", "cat.png", "cat.jpg", "--encoder", "dctex", "--bpp", "0.8", "--set", "subsampling=444")
    coded = encoder.encode("dctex", SOURCE, bpp=0.8, subsampling="444")
    assert (folder / "cat.jpg").read_bytes() == coded.data
    assert f"{len(coded.data)} bytes, {coded.bpp:.4f} bpp" in outcome.out


def test_encode_into_a_png_gives_the_decoded_pixels(cli):
    outcome = cli("encode", "cat.png", "seen.png", "--encoder", "uniform", "--quality", "50", "--json")
    step = json.loads(outcome.out)["settings"]["step"]
    assert np.array_equal(metrics.load_image("seen.png"), encoder.encode("uniform", SOURCE, step=step).image)


@pytest.mark.parametrize(
    ("name", "file"), [("dctex_checkerboard", "a.jpeg"), ("h264", "a.h264"), ("jpeg2000", "a.jp2")]
)
def test_decode_gives_the_pixels_that_the_platform_shows(cli, name, file):
    cli("encode", "cat.png", file, "--encoder", name)
    assert cli("decode", file, "back.png").status == 0
    assert np.array_equal(metrics.load_image("back.png"), encoder.encode(name, SOURCE).image)


def test_decode_applies_a_filter_with_its_options(cli):
    cli("encode", "cat.png", "cat.jpg", "--encoder", "jpeg", "--quality", "10")
    cli("decode", "cat.jpg", "back.png", "--filter", "pocs", "--set", "iterations=3")
    expected = encoder.apply_filter("pocs", encoder.encode("jpeg", SOURCE, quality=10), iterations=3)
    assert np.array_equal(metrics.load_image("back.png"), expected)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode dog.png o.jpg --encoder jpeg", "dog.png"),
        ("encode cat.png o.jpg --encoder jpg", "no encoder 'jpg'"),
        ("encode cat.png o.jpg --encoder jpeg --quality 50 --bpp 1", "not both"),
        ("encode cat.png o.jpg --encoder jpeg --quality 50 --set quality=9", "given twice"),
        ("encode cat.png o.jpg --encoder jpeg --set quality", "KEY=VALUE"),
        ("encode cat.png o.jpg --encoder dctex --bpp 0.001", "it can give"),
        ("encode cat.png o.jpg --encoder blur", "must end in .png"),
        ("encode cat.png o.jpg --encoder webp", "writes .webp"),
        ("encode cat.png cat.png --encoder blur", "would be lost"),
        ("encode cat.png nowhere/o.jpg --encoder jpeg", "no folder"),
        ("decode cut.jpg o.png --filter pocs", "cut.jpg: the JPEG file is truncated"),
        ("decode cat.png o.png --filter pocs", "no JPEG file"),
        ("decode cat.png o.jpg", "use .png"),
        ("decode cat.png o.png --set iterations=2", "no --filter"),
    ],
)
def test_bad_input_exits_with_two_and_one_line_and_writes_nothing(cli, folder, command, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = cli(*command.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_encoders_lists_the_registries_and_explains_one(cli):
    names = [entry.name for entry in (*encoder.ENCODERS, *encoder.FILTERS)]
    assert [line.split()[0] for line in cli("encoders").out.splitlines()[1:]] == names
    assert [entry["name"] for entry in json.loads(cli("encoders", "--json").out)] == names
    assert "pixels_per_degree" in cli("encoders", "dctune").out


def test_encode_to_a_score_tells_what_it_reached_or_the_range(cli):
    outcome = cli("encode", "cat.png", "cat.jpg", "--encoder", "jpeg", "--target", "ssimulacra2=80", "--json")
    reached = json.loads(outcome.out)["settings"]["reached"]
    assert metrics.score("ssimulacra2", SOURCE, "cat.jpg") == reached == pytest.approx(80, abs=0.5)
    refused = cli("encode", "cat.png", "cat.jpg", "--encoder", "jpeg", "--target", "ssimulacra2=120")
    assert refused.status == 2
    assert "it can give" in refused.err
