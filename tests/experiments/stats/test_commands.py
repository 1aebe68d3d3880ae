import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RATINGS = "observer,stimulus,score\na,x,1\nb,x,2\nc,x,3\na,y,5\n"
PAIRS = "observer,source,a,b,winner\n" + "".join(f"{o},s,x,y,{w}\n" for o, w in zip("abcd", "xxxy", strict=True))
SCORES = "mos,psnr\n1,20\n2,25\n4,30\n3,35\n"


@pytest.fixture
def run(cli, tmp_path):
    def on(content, command, *options):
        (tmp_path / "table.csv").write_text(content)
        return cli(command, tmp_path / "table.csv", *options)

    return on


@pytest.mark.parametrize(
    ("content", "command", "lines"),
    [
        (RATINGS, "analyze", ["x 2.0000 2.4841 1.0000 4.4841 1.0000 3", "y 5.0000 - - - - 1"]),
        (PAIRS, "analyze", ["s x 0.5000", "0 of 4 observers rejected"]),
        (SCORES, "correlate", ["psnr 4 0.8000", "Left out (Outlier ratio)"]),
    ],
)
def test_results_are_printed_as_a_table(run, content, command, lines):
    printed = " ".join(run(content, command).out.split())
    assert all(line in printed for line in lines)


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (RATINGS, ("analyze", "--model", "jod"), "the model 'jod' is not for ratings"),
        (PAIRS, ("analyze", "--screening", "bt500"), "the screening 'bt500' is not for pairs"),
        (RATINGS, ("analyze", "--column", "judge"), "--column takes ROLE=HEADER"),
        (RATINGS, ("analyze", "--encoding", "klingon"), "there is no encoding 'klingon'"),
        (RATINGS, ("analyze", "--encoding", "hex"), "there is no encoding 'hex'"),
        (RATINGS, ("correlate",), "needs a column 'mos', 'dmos' or 'jod'"),
        (SCORES, ("correlate", "--metrics", "vmaf"), "needs a column 'vmaf'"),
        ("stimulus,mos,psnr,ssim\nx,1,20,0.5\n", ("analyze",), "needs a column for each observer"),
    ],
)
def test_bad_input_exits_with_two_and_one_line(run, content, arguments, cause):
    outcome = run(content, *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
