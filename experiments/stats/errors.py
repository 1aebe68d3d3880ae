"""The error of a statistic that the data cannot give."""

from metrics.errors import MidgreyError


class AnalysisError(MidgreyError):
    """The data do not allow what was asked. The message says what is missing."""
