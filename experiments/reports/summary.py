"""summary.json: what the console shows of a report, so that it need not analyse anything itself."""

from typing import Any

import numpy as np

from experiments.reports import findings, metric_sheets, opinion_sheets
from experiments.reports.results import Results
from experiments.reports.scatter import point_series, scatter
from experiments.reports.sheets import Sheet

VERSION = 1
MOST_POINTS = 3000


def _printed(sheet: Sheet) -> dict[str, Any]:
    return {
        "header": [{"title": column.title, "numeric": bool(column.spec)} for column in sheet.shown],
        "rows": sheet.printed(),
        "note": sheet.note,
    }


def summarise(results: Results) -> dict[str, Any]:
    study, (series_names, series) = results.study, point_series(results)
    observers = opinion_sheets.observers(results)
    plots = {}
    for metric in results.validation.metrics:
        points = scatter(results, metric)
        if "srocc" in metric.figures and len(points.x):
            some = slice(None, None, -(-len(points.x) // MOST_POINTS))
            plots[metric.name] = {
                "stimuli": points.rows[some],
                "values": points.x[some],
                "of": metric.n,
                "scale": points.scale,
                "curve": points.curve and np.array(points.curve)[:, np.r_[0:199:3, 199]],
            }
    return {
        "version": VERSION,
        "simulated": study.simulated,
        "votes": len(study.counted),
        "metrics": [metric.name for metric in study.metrics],
        "complete": not study.unfinished,
        "unit": results.unit,
        "axis_title": results.axis_title,
        "findings": findings.findings(results),
        "warnings": findings.warnings(results),
        "settings": results.settings_used,
        "curves": list(results.encoders.curves),
        "ranking": _printed(metric_sheets.ranking(results)) if results.ranked else None,
        "srocc": {m.name: m.figures["srocc"] for m in results.validation.metrics if "srocc" in m.figures},
        "observers": _printed(observers),
        "verdicts": [{key: row[key] for key in ("observer", "verdict", "reason")} for row in observers.rows],
        "series": series_names,
        "stimuli": {
            "id": [stimulus.id for stimulus in study.stimuli],
            "name": [stimulus.name for stimulus in study.stimuli],
            "series": series,
            "score": results.opinion.score,
        },
        "plots": plots,
    }
