"""Logs name the route that failed, but not the credential in it."""

import logging
import re

_TOKEN = re.compile(r"(?<=/)([0-9a-f]{6})[0-9a-f]{26}\b")


class HideTokens(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = _TOKEN.sub(r"\1...", record.getMessage()), None
        return True
