"""The report's figures, each as SVG, PDF and PNG."""

from experiments.reports.figures import metrics, opinion
from experiments.reports.figures.canvas import Drawing, drawing_style
from experiments.reports.results import Results

__all__ = ["PLACES", "Drawing", "draw"]

PLACES = {
    "ranking": metrics.ranking,
    "scatter": metrics.scatter_plots,
    "scatter_sheet": metrics.scatter_sheets,
    "rate": opinion.overall_rates,
    "rate_by_source": opinion.rates_by_source,
    "conditions": opinion.conditions,
    "scales": opinion.scales,
    "sos": opinion.sos,
}


def draw(results: Results) -> dict[str, list[Drawing]]:
    """The drawings for each place on the page. Those of "scatter" are only files: the page has them as one sheet."""
    with drawing_style():
        return {place: list(paint(results)) if results.has_opinion else [] for place, paint in PLACES.items()}
