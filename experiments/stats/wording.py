"""Statistics, counts and lists as they read in a table or a sentence."""

from collections.abc import Iterable
from typing import SupportsInt

STATISTIC_TITLES = {
    "srocc": "SROCC",
    "krocc": "KROCC",
    "plcc": "PLCC",
    "rmse": "RMSE",
    "mae": "MAE",
    "outlier_ratio": "Outlier ratio",
    "rmse_star": "RMSE*",
    "auc": "AUC",
    "correct": "Right order",
}


def counted(number: SupportsInt, noun: str) -> str:
    plural = noun[:-2] + "i" if noun.endswith("stimulus") else noun + "s"
    return f"{int(number):,} {noun if number == 1 else plural}"


def listed(names: Iterable[str], most: int = 6) -> str:
    shown = list(names)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
