"""The report.

loading, study        A `Study` from the database.
settings, results     The choices, and the study analysed under them; `encoders` compares conditions and curves.
findings, claims/     What the votes show, in sentences, and the warnings.
methods, viewing      The methods paragraphs; record/ tells how the study came about.
sheets, *_sheets      Tables; `latex` sets them for a paper, with the names of `metric_names`.
figures/              Figures; `scatter` and `axes` serve the console's plot too.
page, bundle          The HTML page, and all the files; `vote_exports` and `names` serve those.
summary, changes      What the console shows of a report, and how two differ.
metric_curves         Metrics against rate, before any vote.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.models import Experiment


def build(experiment: "Experiment", settings: Mapping[str, Any]) -> dict[str, bytes]:
    """Every file of an experiment's report, by relative name. `settings` are those of `reports.settings`."""
    # Imported here, so that a web server or a command that builds no report does without SciPy and Matplotlib.
    from experiments.reports import bundle, loading

    return bundle.render(loading.load(experiment), settings)
