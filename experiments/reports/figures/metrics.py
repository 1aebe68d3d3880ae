"""Figures of metrics against opinion."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from experiments.reports.axes import titled
from experiments.reports.figures import canvas
from experiments.reports.figures.canvas import Canvas, Drawing
from experiments.reports.names import file_names
from experiments.reports.results import Results
from experiments.reports.scatter import point_series, scatter
from experiments.reports.sheets import show
from experiments.stats.opinion import comparable
from experiments.stats.wording import counted

_MOST_VECTOR_POINTS = 3000


def ranking(results: Results) -> Iterator[Drawing]:
    ranked = [metric for metric in results.validation.metrics if "srocc" in metric.figures]
    if len(ranked) < 2:
        return
    labels, ceiling = [canvas.shorten(metric.name, 24) for metric in ranked], results.validation.ceiling
    dashed: dict[str, Any] = {"color": canvas.FAINT, "linestyle": "--", "linewidth": 0.9}
    sheet = Canvas(
        canvas.COLUMN,
        0.17 * len(ranked) + 0.2,
        simulated=results.study.simulated,
        left=canvas.label_width(labels),
        legend={"the panel's ceiling": dashed} if ceiling else None,
    )
    axes = sheet.axes[0]
    for place, metric in enumerate(ranked):
        if interval := metric.interval("srocc"):
            axes.plot(metric.sign * np.array(interval), [place, place], color=canvas.COLOURS[0])
    axes.plot([metric.strength for metric in ranked], range(len(ranked)), "o", color=canvas.COLOURS[0])
    if ceiling:
        axes.axvline(ceiling.srocc, **dashed)
    axes.set_yticks(range(len(ranked)), labels)
    axes.set(ylim=(len(ranked) - 0.4, -0.6), xlabel=f"SROCC with the {results.unit}")
    axes.set_xlim(right=min(axes.get_xlim()[1], 1.005))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x")
    turned = " A metric of unknown direction is shown by the size of its SROCC." * any(m.sign < 0 for m in ranked)
    intervals = ", with 95 % intervals" * bool(results.validation.resampled)
    yield sheet.finish("ranking", f"The metrics' rank correlations{intervals}.{turned}")


def scatter_plots(results: Results) -> Iterator[Drawing]:
    names, series = point_series(results)
    ranked = [metric for metric in results.validation.metrics if "srocc" in metric.figures]
    for metric, name in zip(ranked, file_names(metric.name for metric in ranked), strict=True):
        points = scatter(results, metric)
        if not len(points.x):
            continue
        many = len(points.x) > _MOST_VECTOR_POINTS
        look: dict[str, Any] = {
            "linestyle": "none",
            "markersize": 1.5 if many else 3.4,
            "markeredgewidth": 0,
            "alpha": 0.8,
        }
        styles = {number: canvas.series_style(number) | look for number in np.unique(series[points.rows]).tolist()}
        legend = {names[number]: style | {"markersize": 4} for number, style in styles.items()}
        sheet = Canvas(
            canvas.COLUMN,
            1.9,
            simulated=results.study.simulated,
            titles=True,
            legend=legend if len(names) > 1 else None,
        )
        axes = sheet.axes[0]
        if results.opinion.scale is not None:
            for rows in comparable(results.opinion.scale[points.rows], np.ones(len(points.x), dtype=bool)):
                order = rows[np.argsort(points.x[rows])]
                axes.plot(points.x[order], points.y[order], color="#c4c4c4", linewidth=0.5, rasterized=many)
        for number, style in styles.items():
            mine = series[points.rows] == number
            axes.plot(points.x[mine], points.y[mine], rasterized=many, **style)
        if points.curve:
            axes.plot(*points.curve, color=canvas.INK)
        canvas.horizontal_scale(axes, points.scale, points.x.min(), points.x.max())
        axes.locator_params(axis="y", nbins=5)
        figures = [
            f"{key.upper()} {show(metric.figures[key], 'z.3f')}"
            for key in ("srocc", "plcc", "rmse")
            if key in metric.figures
        ]
        axes.set_title(",  ".join(figures), size=7)
        axes.set(xlabel=titled(canvas.shorten(metric.name), points.scale), ylabel=results.axis_title)
        axes.grid()
        caption = f"{results.unit} against {metric.name}"
        caption += ", with the fitted curve." if points.curve else "."
        caption += " A line joins the stimuli of one source." * (results.opinion.scale is not None)
        caption += f" Not drawn: {counted(metric.infinite, 'infinite score')}." if metric.infinite else ""
        yield sheet.finish(f"scatter_{name}", caption)
