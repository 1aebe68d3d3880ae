"""The report: `loading` makes a `Study` from the database, `results` analyses it, and `bundle` renders the files."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.models import Experiment


def build(experiment: "Experiment", settings: Mapping[str, Any]) -> dict[str, bytes]:
    """Every file of an experiment's report, by relative name. `settings` are those of `reports.settings`."""
    # Imported here, so that a web server or a command that builds no report does without SciPy and Matplotlib.
    from experiments.reports import bundle, loading

    return bundle.render(loading.load(experiment), settings)
