"""The error of a table that cannot be read."""

from metrics.errors import MidgreyError


class TableError(MidgreyError):
    """A table is ambiguous, or has a bad cell. The message names the row, the column and the cause."""
