"""The tables about metrics."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any

from experiments.reports.results import Results
from experiments.reports.sheets import Column, Sheet, matrix, sign_of
from experiments.stats.accuracy import STATISTICS
from experiments.stats.significance import ALPHA
from experiments.stats.validation import Validation
from experiments.stats.wording import STATISTIC_TITLES, listed

MAPPING_TITLES = {
    "logistic5": "a monotonic five-parameter logistic",
    "logistic4": "a four-parameter logistic",
    "cubic": "a monotonic cubic",
    "linear": "a straight line",
}
_GROUPS_ACROSS = 9


def _rows(validation: Validation) -> list[dict[str, Any]]:
    return [
        {
            "metric": metric.name,
            "n": metric.n,
            **metric.figures,
            **{f"{name}_ci95": metric.interval(name) for name in STATISTICS[:5]},
            "mapping": metric.mapping and metric.mapping.name,
            "infinite": metric.infinite,
        }
        for metric in validation.metrics
    ]


def _columns(shown: tuple[str, ...], intervals: tuple[str, ...] = ()) -> list[Column]:
    columns = [Column("metric", "Metric"), Column("n", "n" if "srocc" in shown else "", ",d")]
    for name in STATISTICS:
        columns.append(Column(name, STATISTIC_TITLES[name] if name in shown else "", "z.3f"))
        if name in STATISTICS[:5]:
            columns.append(Column(f"{name}_ci95", "95 % interval" if name in intervals else "", "z.3f", interval=True))
    return [*columns, Column("mapping"), Column("infinite")]


def omissions(validation: Validation, statistics: tuple[str, ...]) -> str:
    """Why some statistics are missing for the best metric, and so as a rule for all."""
    reasons = defaultdict(list)
    for statistic, reason in validation.metrics[0].omitted.items():
        if statistic in statistics:
            reasons[reason].append(STATISTIC_TITLES[statistic])
    return " ".join(f"Not given: {listed(titles)}; {reason}." for reason, titles in reasons.items())


def ranking(results: Results, group: str | None = None) -> Sheet:
    validation = results.validation if group is None else results.validation.groups[group]
    if validation.opinion.scale is not None:
        how = "Correlations are taken within each source and pooled by Fisher's z."
    elif validation.mapping == "none":
        how = "PLCC, RMSE and MAE are on the raw values."
    else:
        fitted = dict.fromkeys(MAPPING_TITLES[m.mapping.name] for m in validation.metrics if m.mapping)
        how = f"PLCC, RMSE and MAE are after fitting {' or '.join(fitted)}." if fitted else ""
    if validation.resampled:
        how += f" Intervals come from resampling the {validation.resampled}."
    caption = f"Metrics against {results.unit}{'' if group is None else f' within {group}'}, best first."
    columns = _columns(STATISTICS[:5], ("srocc", "plcc")) if group is None else _columns(STATISTICS, ("srocc",))
    rows = _rows(validation)
    sizes = {metric.name: metric.signature_bytes for metric in results.study.metrics if metric.signature_bytes}
    if sizes and group is None:
        columns.append(Column("signature_bytes", "Signature, bytes", ",d"))
        rows = [row | {"signature_bytes": sizes.get(row["metric"])} for row in rows]
        how += " A reduced-reference metric needs only its signature of the original."
    return Sheet("metrics", caption, columns, rows, f"{how} {omissions(validation, STATISTICS[:5])}".strip())


def reliability(results: Results) -> Sheet | None:
    """The statistics that allow for the uncertainty of opinion."""
    validation, further = results.validation, STATISTICS[5:]
    if not any(name in metric.figures for metric in validation.metrics for name in further):
        return None
    meanings = {
        "outlier_ratio": "The outlier ratio is the share of errors beyond two standard deviations of the votes.",
        "rmse_star": "RMSE* counts only the error beyond each score's 95 % interval.",
        "auc": "AUC is how well the size of a metric's difference tells pairs of stimuli that differ from those that do"
        " not (0.5 is chance).",
        "correct": "Right order is the share of differing pairs that the metric orders as the panel did.",
    }
    explained = [text for name, text in meanings.items() if any(name in m.figures for m in validation.metrics)]
    columns = [column for column in _columns(further) if column.title]
    note = " ".join([*explained, omissions(validation, further)]).strip()
    return Sheet(
        "metrics_uncertainty", "Metrics, allowing for the uncertainty of opinion.", columns, _rows(validation), note
    )


def significance(results: Results, group: str | None = None) -> Sheet | None:
    validation = results.validation if group is None else results.validation.groups[group]
    tested = [d for d in validation.differences if d.srocc_p >= 0 or d.f_test_p >= 0]
    if not tested:
        return None
    with_f_test = any(difference.f_test_p >= 0 for difference in tested)
    cells = {}
    for d in validation.differences:
        for pair, way in (((d.first, d.second), 1), ((d.second, d.first), -1)):
            signs = [sign_of(way * d.srocc, d.srocc_p, ALPHA), sign_of(way * (1 - d.variance_ratio), d.f_test_p, ALPHA)]
            cells[pair] = "".join(signs[: 1 + with_f_test])
    tests = "The first sign is the paired bootstrap of SROCC, the second the F-test on the residuals."
    note = (
        "+ means that the row is significantly better than the column, − worse, and · neither"
        f"{'; ? could not be tested' if any('?' in cell for cell in cells.values()) else ''}."
        f" {tests if with_f_test else 'The test is the paired bootstrap of SROCC.'} Holm's correction, 5 % level."
    )
    names = [metric.name for metric in validation.metrics if "srocc" in metric.figures]
    caption = f"Which metric is better than which{'' if group is None else f', within {group}'}."
    return matrix("metric_significance", caption, "Metric", names, cells, note)


def differences(results: Results) -> Sheet:
    keys = ("group", "first", "second", "srocc_difference", "srocc_p", "variance_ratio", "f_test_p")
    rows = [
        {"group": group, **asdict(difference), "srocc_difference": difference.srocc}
        for group, validation in {"": results.validation, **results.validation.groups}.items()
        for difference in validation.differences
    ]
    return Sheet("metric_differences", "Tests between metrics.", [Column(key) for key in keys], rows)


def by_group(results: Results) -> Sheet:
    rows = [{"group": name, **row} for name, group in results.validation.groups.items() for row in _rows(group)]
    columns = [Column("group", "Group"), *_columns(STATISTICS[:5], ("srocc",))]
    return Sheet("metrics_by_group", f"Metrics against {results.unit}, within each group.", columns, rows)


def group_overview(results: Results) -> list[Sheet]:
    """SROCC, with a row a group and a column a metric."""
    validations = {"All": results.validation} | {f"{name} ": group for name, group in results.validation.groups.items()}
    rows = [
        {
            "group": name.strip(),
            "n": len(validation.rows),
            "ceiling": validation.ceiling and validation.ceiling.srocc,
            **{f"metric {metric.name}": metric.figures.get("srocc") for metric in validation.metrics},
        }
        for name, validation in validations.items()
    ]
    names = [metric.name for metric in results.validation.metrics if "srocc" in metric.figures]
    tables = -(-len(names) // _GROUPS_ACROSS)
    across = -(-len(names) // tables)
    return [
        Sheet(
            "metrics_by_group",
            "SROCC within each group" + (", continued." if start else "."),
            [
                *(Column("group", "Group"), Column("n", "n", ",d"), Column("ceiling", "Ceiling", ".3f")),
                *(Column(f"metric {name}", name, "z.3f") for name in names[start : start + across]),
            ],
            rows,
        )
        for start in range(0, len(names), across)
    ]


def tools(results: Results) -> Sheet:
    def described(title: str, citation: str) -> str:
        return f"{title} ({citation})" if citation else title

    rows = [
        {
            "name": metric.name,
            "what": described(metric.title, metric.citation),
            "better": {True: "higher", False: "lower", None: "not stated"}[metric.higher_is_better],
            "signature": metric.signature_bytes and f"{metric.signature_bytes:,} bytes",
            "options": ", ".join(f"{name}={_option(value)}" for name, value in metric.options.items()),
            "command": metric.command,
        }
        for metric in results.study.metrics
    ]
    rows += [
        {"name": coder.name, "what": described(coder.title, coder.citation), "command": coder.command}
        for coder in results.study.coders
    ]
    columns = [
        Column("name", "Name"),
        Column("what", "What it is"),
        Column("better", "Better"),
        Column("signature", "Signature"),
        Column("options", "Options"),
        Column("command", "Command"),
    ]
    caption = "The metrics, then the encoders and filters." if results.study.coders else "The metrics."
    return Sheet("tools", caption, columns, rows)


def _option(value: Any) -> str:
    return " ".join(map(_option, value)) if isinstance(value, list | tuple) else str(value).lower()
