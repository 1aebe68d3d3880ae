"""The kinds of change that an experiment can record after it opens, in the words of the console and the report."""

CHANGE_VERBS = {"words": "Corrected", "excluded": "Left out", "restored": "Taken back in", "failed": "Opened without"}
