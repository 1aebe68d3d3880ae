"""Statistics of opinion: plain functions over arrays."""

from experiments.stats.errors import AnalysisError
from experiments.stats.rates import bd_rate, rate_at

__all__ = ["AnalysisError", "bd_rate", "rate_at"]
