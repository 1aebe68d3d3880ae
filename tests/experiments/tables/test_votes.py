import io

import pytest

from experiments.tables import ReadOptions, TableError, xlsx_bytes
from experiments.tables.votes import read_votes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
VOTES = [("Max", "one", 4.5), ("Max", "two", 2), ("Zoë", "one", 5), ("al", "one", 3), ("al", "two", 1)]
LONG = "observer,stimulus,score\n" + "".join(f"{o},{s},{v}\n" for o, s, v in VOTES)


def read(content, options=None, **more):
    return read_votes(io.BytesIO(content.encode() if isinstance(content, str) else content), options, **more)


def ratings(content, options=None):
    votes = read(content, options)
    rows = zip(votes.observer, votes.stimulus, votes.score, strict=True)
    return sorted((votes.observers[o], votes.stimuli[s], score) for o, s, score in rows)


@pytest.mark.parametrize(
    "content",
    [
        LONG.encode("utf-8-sig"),
        LONG.replace(",", "\t").encode("utf-16"),
        LONG.encode("utf-16-le"),
        LONG.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
        "sep=;\n" + LONG.replace(",", ";"),
        LONG.replace("\n", "\r"),
        "Results, May\nRoom,2\n,,\n" + LONG.replace("\n", "\n\n"),
        LONG.replace("observer,stimulus,score", " Subject ID , IMAGE_NAME ,Rating (1-5)"),
        LONG + "Zoë,two,NA\nZoë,two,nan\nZoë,two,\nZoë,two\n",
        LONG.replace("Zoë,one", "observer,stimulus,score\nZoe\u0308,one"),
        "image,Max,Zoë,al,MOS,95% CI,n\none,4.5,5,3,4.17,1.2,3\ntwo,2,,1,1.5,1,2\nmean,3.25,5,2,,,\n",
        ";Max;Zoë;al;Schnitt\none;4,5;5;3;4,17\ntwo;2;NA;1;1,5\nnone;;;;\n",
        "rater,one,two,mean\nMax,4.5,2,3.25\nZoë,5,,5\nal,3,1,2\n",
        xlsx_bytes(
            {"notes": (["Read me"], [["Hello"]]), "votes": (["A title"], [[], ["Rater", "Image", "Vote"], *VOTES])}
        ),
    ],
    ids=range(14),
)
def test_a_table_as_people_save_it_equals_the_clean_one(content):
    assert ratings(content) == VOTES


def test_columns_with_names_of_their_own_are_refused_until_they_are_named():
    content = LONG.replace("observer,stimulus,score", "Proband,Bild,Note")
    with pytest.raises(TableError, match="needs a column for each of 'observer'"):
        read(content)
    assert ratings(content, ReadOptions({"observer": "proband", "stimulus": "Bild", "score": "Note"})) == VOTES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Title\n\n" + LONG + "al,three,good\n", "row 9, column 'score': 'good' is not a number"),
        (LONG + ",three,2\n", "row 7, column 'observer': the cell is empty"),
        ("image,a1,a2\none,4,x\ntwo,3,2\n", "row 2, column 'a2': 'x' is not a number"),
        ("image,a1,a1\none,4,3\ntwo,3,2\n", "2 columns are called 'a1'"),
        ("one,4,4,3\ntwo,3,2,1\n", "has no header"),
        ("observer,stimulus,score,Score\na,b,1,2\n", "could each be the score"),
        ("observer,stimulus,score,simulated\na,b,1,true\nc,b,2,false\n", "never pooled"),
        ("observer,source,a,b,winner\no,s,x,y,z\n", "row 2, column 'winner': 'z' is neither"),
        ("observer,stimulus,score\n", "has no votes"),
    ],
)
def test_a_bad_or_ambiguous_table_is_refused_by_row_column_and_cause(content, cause):
    with pytest.raises(TableError, match=cause):
        read(content)


def test_one_name_under_two_sources_is_two_stimuli():
    assert read("observer,source,stimulus,score\no,cat,q10,1\no,dog,q10,3\n").stimuli == ["cat/q10", "dog/q10"]


@pytest.mark.parametrize(
    "content",
    [
        "observer,stimulus,source,score\no,cat_ref,cat,5\no,cat_q1,cat,1\n",
        "stimulus,source,o,p\ncat_ref,cat,5,4\ncat_q1,cat,1,2\n",
    ],
)
def test_hidden_references_are_found_by_pattern(content):
    assert read(content, reference="*_ref").reference.tolist() == [0, 0]
    with pytest.raises(TableError, match="'cat' has 0 references"):
        read(content, reference="*_original")


def test_a_vote_outside_the_scale_is_refused():
    with pytest.raises(TableError, match=r"row 4, column 'score': '5' is outside the scale"):
        read(LONG, scale=(0, 4.5))


@pytest.mark.parametrize(
    ("header", "answers"),
    [
        ("observer,source,a,b,winner", ["x", "x", "tie"]),
        ("Subject,Scene,Left,Right,Choice", ["Left", "RIGHT", "equal"]),
        ("observer,scene,condition_A,condition_B,is_A_selected", [1, 0, 0.5]),
    ],
)
def test_pairs_mean_the_same_in_each_form(header, answers):
    votes = read("{}\no,s,x,y,{}\no,s,y,x,{}\no,s,x,y,{}\no,s,x,y,\n".format(header, *answers))
    assert [votes.items[index][1] for index in votes.a] == ["x", "y", "x"]
    assert votes.outcome.tolist() == [1, 0, 0.5]


def test_an_item_called_a_or_none_is_that_item():
    votes = read("observer,source,a,b,winner\no,s,b,a,a\no,s,none,a,none\n")
    assert votes.outcome.tolist() == [0, 1]
