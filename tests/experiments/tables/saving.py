"""A drawn study, and every way in which people save one."""

import csv
import io
import json
import zipfile
from dataclasses import dataclass
from itertools import combinations, product
from xml.sax.saxutils import escape

import numpy as np
import xlwt

from experiments.tables import xlsx_bytes

LABELS = ["Bad", "Poor", "Fair", "Good", "Excellent"]


@dataclass
class Saved:
    """`answer` are the options that a person who knows the file would give if asked."""

    columns: dict
    answer: dict
    above: tuple = ()  # further header rows


class Ratings:
    def __init__(self, rng):
        self.rng = rng
        self.people = [f"{rng.choice(['P', 'user', 'obs_'])}"] * int(rng.integers(2, 9))
        self.people = [f"{stem}{n + 1}" for n, stem in enumerate(self.people)]
        if rng.random() < 0.3:
            self.people = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal"][: len(self.people)]
        images = ["bikes", "parrots", "boat"][: rng.integers(1, 4)]
        self.cells = list(product(images, ["jpeg", "avif"][: rng.integers(1, 3)], [10, 50, 90][: rng.integers(2, 4)]))
        truth = rng.uniform(1, 5, len(self.cells))
        self.votes = np.clip(np.rint(truth + rng.normal(0, 0.7, (len(self.people), len(truth)))), 1, 5).astype(int)
        self.names = [f"{image}_{codec}_q{level}" for image, codec, level in self.cells]

    def parts(self, form, rows):
        """The columns that name the stimuli, and how to say so."""
        image, codec, level = zip(*(self.cells[row] for row in rows), strict=True)
        condition = [f"{c}_q{q}" for c, q in zip(codec, level, strict=True)]
        columns = {
            "whole": {"stimulus": [self.names[row] for row in rows]},
            "condition": {"image": image, "condition": condition},
            "source": {"source": image, "stimulus": condition},
            "codec": {"image": image, "codec": codec, "level": level},
            "quality": {"image": image, "encoder": codec, "quality": level},
            "foreign": {"image": image, "Verfahren": codec, "Stufe": level},
        }[form]
        return columns, {"stimulus": "+".join(name for name in columns if name != "source")}

    def long(self, form):
        who, what = np.divmod(self.rng.permutation(self.votes.size), len(self.cells))
        columns, roles = self.parts(form, what)
        columns |= {"observer": [self.people[n] for n in who], "score": self.votes[who, what]}
        return Saved(columns, {"columns": roles | {"score": "score"}})

    def wide(self, form):
        columns, roles = self.parts(form, range(len(self.cells)))
        return Saved(columns | dict(zip(self.people, self.votes, strict=True)), {"columns": roles, "layout": "wide"})

    def questions(self, spell=int):
        return {name: [spell(v) for v in votes] for name, votes in zip(self.names, self.votes.T, strict=True)}

    def times(self):
        return [f"3/{10 + n}/2024 10:1{n}:22" for n in range(len(self.people))]

    def transposed(self):
        return Saved({"participant": self.people} | self.questions(), {"rows": "observers", "layout": "wide"})

    def google(self, spell):
        return Saved({"Timestamp": self.times()} | self.questions(spell), {"layout": "wide"})

    def microsoft(self):
        size = len(self.people)
        fields = {"ID": range(1, size + 1), "Start time": self.times(), "Completion time": self.times()}
        fields |= {"Email": ["anonymous"] * size, "Name": [""] * size, "Total points": [0] * size}
        return Saved(fields | self.questions(), {"layout": "wide"})

    def qualtrics(self):
        size = len(self.people)
        fields = {"StartDate": self.times(), "EndDate": self.times(), "Status": [0] * size, "Finished": [1] * size}
        fields |= {"Duration (in seconds)": range(300, 300 + size), "ResponseId": [f"R_{p}" for p in self.people]}
        codes = {f"Q{n + 1}": name for n, name in enumerate(self.names)}
        ids = {code: json.dumps({"ImportId": code.replace("Q", "QID")}) for code in [*fields, *codes]}
        return Saved(fields | dict(zip(codes, self.votes.T, strict=True)), {"layout": "wide"}, above=(codes, ids))

    def psychopy(self):
        saved = self.long("whole")
        old = saved.columns
        level = [int(name[-2:]) for name in old["stimulus"]]
        columns = {"participant": old["observer"], "imageFile": old["stimulus"], "quality": level}
        columns |= {"slider.response": old["score"], "trials.thisN": range(len(level))}
        return Saved({k: [*v, "" if k != "participant" else v[0]] for k, v in columns.items()}, {})

    def jspsych(self):
        rows = []
        for person, votes in zip(self.people, self.votes, strict=True):
            screens = [("<p>Welcome</p>", 0, "html-button-response")]
            screens += [(name, vote, "image-slider-response") for name, vote in zip(self.names, votes, strict=True)]
            rows += [(*screen, index, 900 * index, person) for index, screen in enumerate(screens)]
        header = "stimulus", "response", "trial_type", "trial_index", "time_elapsed", "subject_id"
        return Saved(dict(zip(header, zip(*rows, strict=True), strict=True)), {})

    def grades(self, titles):
        counts = {title: (self.votes == grade).sum(axis=0) for grade, title in enumerate(titles, 1)}
        return Saved({"image": self.names} | counts, {"layout": "counts"})

    def counted(self):
        rows = [
            (name, g, (v == g).sum()) for name, v in zip(self.names, self.votes.T, strict=True) for g in range(1, 6)
        ]
        return Saved(dict(zip(("stimulus", "score", "count"), zip(*rows, strict=True), strict=True)), {})

    def layouts(self):
        forms = ("whole", "condition", "source", "codec", "quality", "foreign")
        return {
            **{f"long {form}": self.long(form) for form in forms},
            **{f"wide {form}": self.wide(form) for form in forms},
            "transposed": self.transposed(),
            "google": self.google(int),
            "google labels": self.google(lambda vote: LABELS[vote - 1]),
            "google numbered": self.google(lambda vote: f"{vote} - {LABELS[vote - 1]}"),
            "microsoft": self.microsoft(),
            "qualtrics": self.qualtrics(),
            "psychopy": self.psychopy(),
            "jspsych": self.jspsych(),
            "grades c": self.grades([f"c{n}" for n in range(1, 6)]),
            "grades numbers": self.grades("12345"),
            "grades labels": self.grades(LABELS),
            "counted": self.counted(),
        }


class Pairs:
    def __init__(self, rng):
        self.rng = rng
        self.items = ["ref", "fine", "mid", "coarse"][: rng.integers(2, 5)]
        self.rows = []
        for person, image in product(range(rng.integers(2, 6)), ["bikes", "boat"][: rng.integers(1, 3)]):
            for pair in combinations(self.items, 2):
                a, b = pair[:: rng.choice([1, -1])]
                self.rows.append((f"P{person}", image, a, b, pair[int(rng.random() < 0.3)]))

    def wins(self, image, winner, loser):
        return sum(row[1] == image and row[4] == winner and loser in row[2:4] and loser != winner for row in self.rows)

    def layouts(self):
        def table(header, rows, **answer):
            return Saved(dict(zip(header.split(), zip(*rows, strict=True), strict=True)), answer)

        def coded(first, second):
            return [(*row[:4], first if row[4] == row[2] else second) for row in self.rows]

        images = list(dict.fromkeys(row[1] for row in self.rows))
        cells = list(product(images, combinations(self.items, 2)))
        pwcmp = "observer scene condition_1 condition_2 selection"
        return {
            "named": table("observer source a b winner", self.rows),
            "by image": table("observer image a b winner", self.rows),
            "sides": table("subject scene left right choice", coded("left", "right")),
            "pwcmp": table("observer scene condition_A condition_B is_A_selected", coded(1, 0)),
            "pwcmp older": table(pwcmp, coded(0, 1), first_wins="0"),
            "ones and twos": table(pwcmp, coded(1, 2), first_wins="1"),
            "keys": table("observer image left right response", coded("j", "f"), first_wins="j"),
            "losers": table(
                "observer source winner loser", [(*r[:2], r[4], r[2] if r[4] == r[3] else r[3]) for r in self.rows]
            ),
            "counts": table(
                "source a b winner count",
                [(i, *p, p[n], self.wins(i, p[n], p[1 - n])) for i, p in cells for n in (0, 1)],
            ),
            "tallies": table(
                "source a b wins_a wins_b", [(i, a, b, self.wins(i, a, b), self.wins(i, b, a)) for i, (a, b) in cells]
            ),
            "matrices": table(
                "source item " + " ".join(self.items),
                [(i, a, *(self.wins(i, a, b) for b in self.items)) for i in images for a in self.items],
            ),
        }


def rows_of(saved, rng):
    """With columns that hold no votes added, and all in a random order."""
    size = len(next(iter(saved.columns.values())))
    extras = {
        "Unnamed: 0": range(size),
        "trial": rng.permutation(size) + 1,
        "response_time_ms": rng.integers(400, 9000, size),
        "comments": rng.choice(["", "", "blurry", "hard to say"], size),
        "date": ["2024-03-10"] * size,
        "browser": ["Firefox"] * size,
    }
    columns = saved.columns | {name: cells for name, cells in extras.items() if rng.random() < 0.35}
    header = [str(name) for name in rng.permutation(list(columns))]
    above = [[row.get(name, name) for name in header] for row in saved.above]
    return [header, *above, *([str(cell) for cell in row] for row in zip(*(columns[n] for n in header), strict=True))]


def _typed(cell):
    return int(cell) if cell.isdigit() else cell


def as_text(rows, delimiter=","):
    csv.writer(file := io.StringIO(), delimiter=delimiter).writerows(rows)
    return file.getvalue().encode()


def as_r(rows, delimiter):
    named = [rows[0], *([str(number), *row] for number, row in enumerate(rows[1:], 1))]
    csv.writer(file := io.StringIO(), delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(named)
    return file.getvalue().encode()


def as_xls(rows):
    sheet = (book := xlwt.Workbook()).add_sheet("votes")
    for (y, x), cell in np.ndenumerate(np.array(rows, dtype=object)):
        sheet.write(y, x, _typed(cell))
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_ods(rows, below=""):
    def cell(text):
        kind = f'"float" office:value="{text}"' if text.isdigit() else '"string"'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(text)}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name='votes'>"
            f"{body}{below}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


FORMATS = {
    "csv": as_text,
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "R, tabs": lambda rows: as_r(rows, "\t"),
    "R, spaces": lambda rows: as_r(rows, " "),
    "xlsx": lambda rows: xlsx_bytes({"votes": (rows[0], [[*map(_typed, row)] for row in rows[1:]])}),
    "xls": as_xls,
    "ods": as_ods,
    "json": lambda rows: json.dumps([dict(zip(rows[0], map(_typed, row), strict=True)) for row in rows[1:]]).encode(),
}
