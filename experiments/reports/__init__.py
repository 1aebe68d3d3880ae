"""The report: `loading` makes a `Study` from the database, `results` analyses it, and `bundle` renders the files."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.models import Experiment


def build(experiment: "Experiment", settings: Mapping[str, Any]) -> dict[str, bytes]:
    """Every file of an experiment's report, by relative name. `settings` are those of `reports.settings`."""
    # Imported here, so that a web server or a command that builds no report does without SciPy and Matplotlib.
    from experiments.reports import bundle, loading

    return bundle.render(loading.load(experiment), settings)


def build_pooled(
    experiments: Sequence["Experiment"], settings: Mapping[str, Any], same_observers: bool = False
) -> dict[str, bytes]:
    """As `build`, for several experiments as one study. With `same_observers`, equal pseudonyms are one person."""
    from experiments.reports import bundle, compatibility, loading
    from experiments.reports.record import pooling

    compatibility.check_poolable(experiments)
    return bundle.render(
        pooling.pool([loading.load(experiment) for experiment in experiments], same_observers), settings
    )
