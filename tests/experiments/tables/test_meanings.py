"""Tables whose headers alone would mislead: each gives its right scores, or a question whose options work."""

import json
import re
import shlex

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
T1, T2 = "3/10/2024 10:10:22", "3/11/2024 10:11:22"
JSPSYCH = "stimulus,response,trial_type,trial_index,time_elapsed"


@pytest.fixture
def run(cli, tmp_path):
    def on(rows, *options, command="analyze"):
        (tmp_path / "t.csv").write_text(rows.replace(" | ", "\n") + "\n", "utf-8")
        return cli(command, tmp_path / "t.csv", "--json", *options)

    return on


def scores(outcome):
    assert outcome.status == 0, outcome.err
    result = json.loads(outcome.out)
    if "stimuli" in result:
        return {name: round(row["score"], 2) for name, row in result["stimuli"].items()}
    return {source: sorted(items, key=lambda n: -items[n]["score"]) for source, items in result["sources"].items()}


def choices(outcome):
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    return [shlex.split(flags) for flags in re.findall(r"(?:Give|; or) (--.*?) if ", outcome.err)]


READ = {
    "conditions in a Latin square": (
        "observer,image,condition,score | P1,a,q1,1 | P1,b,q9,5 | P2,a,q9,4 | P2,b,q1,2",
        {"a/q1": 1, "b/q9": 5, "a/q9": 4, "b/q1": 2},
    ),
    "a setting that adds nothing": ("observer,image,codec,score | P1,a,jpeg,1 | P1,b,avif,5", {"a": 1, "b": 5}),
    "repeats": ("observer,image,repetition,score | P1,a,1,1 | P1,a,2,2 | P2,a,1,1 | P2,a,2,2", {"a": 1.5}),
    "repeats with times": (
        "observer,image,score,Dauer | P1,a,1,812 | P1,a,2,455 | P2,a,1,901 | P2,a,2,377",
        {"a": 1.5},
    ),
    "observers' own level": ("observer,level,image,score | P1,expert,a,1 | P2,novice,a,2", {"a": 1.5}),
    "a quality setting": (
        "participant,image,quality,slider.response | P1,a,10,2 | P1,a,90,4 | P2,a,10,1 | P2,a,90,5",
        {"a/10": 1.5, "a/90": 4.5},
    ),
    "a MOS beside the votes": (
        "observer,image,score,vote | P1,a,1.5,2 | P1,b,4.5,4 | P2,a,1.5,1 | P2,b,4.5,5",
        {"a": 1.5, "b": 4.5},
    ),
    "a response's time": ("observer,image,score,response (ms) | P1,a,1,700 | P2,a,2,900", {"a": 1.5}),
    "an observer who votes 1, 2, 3": ("image,Ann,Bo | a,1,2 | b,2,2 | c,3,4", {"a": 1.5, "b": 2, "c": 3.5}),
    "a filtered frame's index": ("Unnamed: 0,image,Ann,Bo | 4,a,1,2 | 2,b,4,4", {"a": 1.5, "b": 4}),
    "numbered observers": ("Bild,1,2,3 | a,4,5,3 | b,2,2,2", {"a": 4, "b": 2}),
    "numbered both ways": (",1,2 | 1,4,5 | 2,2,2", {"1": 4.5, "2": 2}),
    "no column of names": ("P1,P2 | 1,2 | 4,4", {"row 2": 1.5, "row 3": 4}),
    "stimuli with dates": ("Bild,Datum,Ann,Bo | a,2024-03-10 10:00,1,2 | b,2024-03-11 10:00,4,4", {"a": 1.5, "b": 4}),
    "numbered people": ("ID,img1,img2 | 1,1,4 | 2,2,4", {"img1": 1.5, "img2": 4}),
    "people with conditions": (
        "observer,condition,a,b | P1,q1,1,2 | P1,q9,5,4",
        {"q1/a": 1, "q9/a": 5, "q1/b": 2, "q9/b": 4},
    ),
    "a form's other questions": (
        f"Timestamp,What is your age?,Gender,Image 1,Image 2,Any comments? | {T1},25,1,1,4,5 | {T2},31,2,2,4,",
        {"Image 1": 1.5, "Image 2": 4},
    ),
    "a form that repeats its question": (
        "Zeitstempel,Wie gut?,Wie gut? | 10.03.2024 10:10:22,1,4 | 11.03.2024 10:10:22,2,4",
        {"Wie gut? (column 2)": 1.5, "Wie gut? (column 3)": 4},
    ),
    "a form's grid": (
        f"Timestamp,Name,Quality [a],Quality [b] | {T1},Ann,Bad,Good | {T2},Bo,poor,Good",
        {"Quality [a]": 1.5, "Quality [b]": 4},
    ),
    "means below a form": (f"Timestamp,a,b | {T1},1,4 | {T2},2,4 | ,1.5,4", {"a": 1.5, "b": 4}),
    "a total below a form": (f"Timestamp,a,b | {T1},1,4 | {T2},2,4 | Total,3,8", {"a": 1.5, "b": 4}),
    "paper answers below a form": (f"Timestamp,a,b | {T1},1,4 | ,2,4", {"a": 1.5, "b": 4}),
    "jsPsych, tidied": (
        "subject,stimulus,response,trial_index,time_elapsed | P1,<p>Hi</p>,0,0,1 | P1,a,1,1,5 | P2,a,2,1,5",
        {"a": 1.5},
    ),
    "a note below a matrix": (",x,y | x,0,2 | y,7,0 | May 2024,,", {"all": ["y", "x"]}),
    "a matrix with its names last": ("y,x, | 2,0,x | 0,7,y", {"all": ["y", "x"]}),
    "labels on the ends": (f"Timestamp,a,b | {T1},1 (Bad),5 (Excellent) | {T2},2,5 (Excellent)", {"a": 1.5, "b": 5}),
    "impairment": ("observer,image,score | P1,a,Imperceptible | P2,a,Perceptible but not annoying", {"a": 4.5}),
    "Qualtrics as XLSX has it": (
        "StartDate,EndDate,Status,Finished,ResponseId,Q1,Q2_1 | Start,End,Type,Finished,ID,How old are you?,Rate - a"
        f" | {T1},{T1},Survey Preview,1,R0,9,5 | {T1},{T1},IP Address,1,R1,25,2 | {T2},{T2},IP Address,1,R2,31,1",
        {"Rate - a": 1.5},
    ),
    "jsPsych 6, joined": (
        "stimulus,button_pressed,trial_type,trial_index,time_elapsed | <p>Hi</p>,0,html-button-response,0,1"
        " | <img src='a.png'>,1,html-button-response,1,3 | <img src='a.png'>,2,html-button-response,0,3",
        {"a.png": 1.5},
    ),
    "shares of each grade": ("image,c1,c2,c3,c_total | a,0.5,0.5,0.0,10 | b,0.0,0.25,0.75,8", {"a": 1.5, "b": 2.75}),
    "grades from the best": ("image,Excellent,Good,Fair,Poor,Bad | a,1,1,0,0,0 | b,0,0,0,3,1", {"a": 4.5, "b": 1.75}),
    "R's grid": ('"P1" "P2" | "a" 1 2 | "b" 4 4', {"a": 1.5, "b": 4}),
    "R's grid with commas": ('"P1","P2" | "a",1,2 | "b",4,4', {"a": 1.5, "b": 4}),
    "a separator at each end of line": ("Bild;Ann;Bo | 1;1;2; | 2;4;4;", {"1": 1.5, "2": 4}),
    "R's names and a separator at each end": ("Ann;Bo; | a;1;2; | b;4;4;", {"a": 1.5, "b": 4}),
    "one observer": (",Ann | a,1 | b,4", {"a": 1, "b": 4}),
    "subjects and stimuli both s1": (",s1,s2 | s1,1,2 | s2,4,4", {"s1": 1.5, "s2": 4}),
    "aligned by spaces": ("observer stimulus score | P1       a   1,5 | P2   a   2,5 ", {"a": 2}),
    "a matrix with totals": ("item,A,B,C,Total | A,-,3,1,4 | B,12,-,5,17 | C,14,10,-,24", {"all": ["C", "B", "A"]}),
    "half wins": (",x,y | x,,2.5 | y,7.5,", {"all": ["y", "x"]}),
    "settings for each side": (
        "observer,image,codec_a,level_a,codec_b,level_b,winner | P1,s,jpeg,1,avif,1,a | P1,s,jpeg,1,jpeg,2,b",
        {"s": ["jpeg/2", "jpeg/1", "avif/1"]},
    ),
}


@pytest.mark.parametrize(("rows", "expected"), READ.values(), ids=READ)
def test_where_one_reading_fits_it_is_taken(run, rows, expected):
    assert scores(run(rows)) == expected


# What the first choices give; None where any result will do.
ASKED = {
    "an unknown factor": (
        "observer,image,Stufe,score | P1,a,1,1 | P1,a,2,5 | P2,a,1,2 | P2,a,2,4",
        [{"a/1": 1.5, "a/2": 4.5}, {"a": 3}, {"a": 1.5}],
    ),
    "one name in two labs": ("lab,observer,image,score | X,P1,a,1 | Y,P1,a,2 | X,P2,a,4 | Y,P2,a,5", [{"a": 3}]),
    "a condition for each observer": (
        "observer,image,condition,score | P1,a,q1,1 | P2,a,q9,5",
        [{"a/q1": 1, "a/q9": 5}],
    ),
    "a level among observers": ("image,Stufe,P1,P2 | a,1,1,2 | a,2,4,4 | b,1,2,2 | b,2,5,5", [
        {"a/1": 1.5, "a/2": 4, "b/1": 2, "b/2": 5}
    ]),
    "two scores": ("observer,image,score,rating | P1,a,1,2 | P2,a,2,5", [{"a": 1.5}, {"a": 3.5}]),
    "votes that never vary": (
        "participant,image,quality,Note | P1,a,10,2 | P1,b,90,4 | P2,a,10,1 | P2,b,90,5",
        [{"a": 1.5, "b": 4.5}, {"a": 10, "b": 90}],
    ),
    "a running number": (
        "observer,image,value,Note | P1,a,1,2 | P1,b,2,4 | P2,a,3,1 | P2,b,4,5 | P3,a,5,3 | P3,b,6,3",
        [{"a": 2, "b": 4}],
    ),
    "no header": ("8,7,9 | 2,3,1", [{"row 1": 8, "row 2": 2}, {"column 1": 5, "column 2": 5, "column 3": 5}]),
    "no header, with names": ("a.png,4,5,3 | b.png,3,2,1", [{"a.png": 4, "b.png": 2}]),
    "no header, a vote a row": ("P1,a,4 | P1,b,2 | P2,a,5", [{"a": 4.5, "b": 2}]),
    "people by name": (
        "Name,bikes,cats,boat | Ann,1,3,5 | Bo,2,3,4 | Cy,1,3,5 | Di,2,3,4",
        [None, {"bikes": 1.5, "cats": 3, "boat": 4.5}],
    ),
    "uneven counts": ("image,n1,n2,n3 | a,9,3,0 | b,0,2,8 | c,1,9,1", [{"a": 1.25, "b": 2.8, "c": 2}]),
    "counts under other words": ("Bild,mies,ok,gut | a,6,2,0 | b,2,4,2 | c,0,0,8", [{"a": 1.25, "b": 2, "c": 3}]),
    "another question": (
        f"Timestamp,Rate a,Rate b,Rate c,Do you wear glasses? | {T1},1,3,5,1 | {T2},2,3,4,2",
        [{"Rate a": 1.5, "Rate b": 3, "Rate c": 4.5}],
    ),
    "another scale": ("image,P1,P2,P3,kB | a,1,2,3,512 | b,4,4,4,900", [{"a": 2, "b": 4}]),
    "a matrix with a column missing": (",x,y | x,0,2 | y,7,0 | z,1,1", [None]),
    "no observers": ("stimulus,score | a,1 | a,2", [{"a": 1.5}]),
    "half a grid": ("observer,image,q1,q9 | P1,a,1,5 | P2,a,2,4", [None, None, {"a/q1": 1.5, "a/q9": 4.5}]),
    "practice": (
        f"{JSPSYCH},task | p.png,2,image-button-response,0,1,practice | a.png,1,image-button-response,1,1,rating",
        [{"a.png": 1}, {"p.png": 2, "a.png": 1}],
    ),
    "0 and 1": (
        "observer,scene,a,b,winner | P1,s,x,y,0 | P2,s,x,y,0 | P3,s,x,y,1",
        [{"s": ["x", "y"]}, {"s": ["y", "x"]}],
    ),
    "pairs under two codecs": (
        "observer,source,codec,a,b,winner | P1,s,j,x,y,x | P1,s,v,x,y,y",
        [{"s/j": ["x", "y"], "s/v": ["y", "x"]}],
    ),
    "a decimal mark": ("observer\timage\tscore | P1\ta\t1,250", [{"a": 1.25}, {"a": 1250}]),
}  # fmt: skip


@pytest.mark.parametrize(("rows", "expected"), ASKED.values(), ids=ASKED)
def test_each_option_that_a_question_names_settles_it(run, rows, expected):
    offered = choices(run(rows))
    assert len(offered) >= len(expected)
    for flags, right in zip(offered, expected, strict=False):
        found = scores(run(rows, *flags))
        assert right in (None, found), flags


def test_unknown_labels_are_asked_for(run):
    rows = f"Timestamp,a,b | {T1},Poor,Very good | {T2},Fair,Very good"
    assert choices(run(rows)) == [["--labels", "WORST,...,BEST"]]
    assert scores(run(rows, "--labels", "Poor,Fair,Good,Very good")) == {"a": 1.5, "b": 4}


def test_numbered_labels_show_the_scale_and_its_direction(run):
    (read,) = json.loads(run("observer,image,score | P1,a,2 - Good | P2,a,Poor (4)").out)["read"]
    assert read["scale"] == "scale 5 (worst) to 1 (best)"


def test_stimuli_may_be_pooled_on_purpose_and_that_is_told(run):
    rows = "observer,image,condition,score | P1,a,q1,1 | P1,b,q1,2"
    with pytest.warns(UserWarning, match="differ in 'image' are pooled"):
        assert scores(run(rows, "--column", "stimulus=condition")) == {"q1": 1.5}


def test_the_first_line_and_the_json_say_what_was_read(run):
    outcome = run("rt,Rater,image,codec,score | 700,P1,a,jpeg,2 | 800,P1,a,avif,4 | 750,P2,a,jpeg,3")
    line = (
        "Read t.csv as ratings, a row a vote: observer = 'Rater', stimulus = 'image' and 'codec', score = 'score';"
        " 2 observers, 2 stimuli, 3 votes; scale taken to be 1 to 5; not used: 'rt'."
    )
    assert outcome.err.splitlines()[0] == line
    (read,) = json.loads(outcome.out)["read"]
    assert (read["line"], read["columns"]["stimulus"], read["unused"]) == (line, ["image", "codec"], ["rt"])
    assert (read["observers"], read["stimuli"], read["votes"]) == (2, 2, 3)


def test_what_describes_the_votes_or_the_coding_is_no_metric(run):
    header = "Nr,image,mos,var,mos_std_err,ci_low,codec,dlevel,qp,width,psnr,mos_pred"
    rows = " | ".join(f"{n + 1},i{n},{n},0.{n},0.1{n},{n - 1},{n % 2},{n},{40 - n},64,{20 + n},{n}.5" for n in range(6))
    assert json.loads(run(f"{header} | {rows}", command="correlate").out)["metrics"].keys() == {"psnr", "mos_pred"}
    assert [*json.loads(run(f"{header} | {rows}", "--metrics", "qp", command="correlate").out)["metrics"]] == ["qp"]


def test_an_opinion_that_every_metric_contradicts_is_asked_about(run):
    rows = "dmos,psnr | 1,20 | 2,25 | 3,30 | 4,35"
    found = [json.loads(run(rows, *f, command="correlate").out) for f in choices(run(rows, command="correlate"))]
    assert [result["metrics"]["psnr"]["srocc"] for result in found] == pytest.approx([1, -1])


SIX = [1.38, 2.88, 4.62, 1.38, 3.12, 4.62]
AS_SAVED = {
    "image_condition.csv": [1.5, 4.5, 1.5, 4.5],
    "wide_image_condition.csv": [1.33, 4.67, 1.33, 4.67],
    "image_codec_level.csv": [1.5, 4, 3, 5],
    "wide_source.csv": [1, 4.33, 2.67, 5],
    "forms.csv": [1.33, 2.67, 4.67],
    "forms_participant.csv --column observer=Participant --ignore Timestamp": [1.33, 2.67, 4.67],
    "index_column.csv": [4.67, 3, 1.33],
    "index_column_r.csv": [4.67, 3, 1.33],
    "psychopy_quality.csv": [1.5, 4.5],
    "jspsych.csv": [0.38, 1.88, 3.62, 0.38, 2.12, 3.62],
    "matlab.csv --no-header --rows stimuli": [83.5, 53.88, 14.12],
    "pairs_image.csv": [["avif", "jpeg"], ["jpeg", "avif"]],
    "matrix.csv": [["A1", "B1", "C1", "D1"]],
    "pair_counts.csv": [["q90", "q50", "q10"]],
    "pwcmp_older.csv --first-wins 0": [["fine", "coarse"]],
    **dict.fromkeys(["gf_lab.csv", "qualtrics.csv", "r_table.tsv", "koniq.csv", "sureal.json"], SIX),
}


@pytest.mark.parametrize("arguments", AS_SAVED)
def test_files_as_people_saved_them(cli, shared_data, arguments):
    name, *options = arguments.split()
    found = scores(cli("analyze", shared_data / "as-saved" / "tables" / name, "--json", *options))
    assert list(found.values()) == AS_SAVED[arguments]
