"""Tables and their constraints."""

from experiments.models.experiment import Condition, Experiment, Score, Source, Stimulus
from experiments.models.panel import Decision, Event, Observer, Session, Trial, Vote
from experiments.models.work import Job, Report, Throttle, Worker

__all__ = [
    "Condition",
    "Decision",
    "Event",
    "Experiment",
    "Job",
    "Observer",
    "Report",
    "Score",
    "Session",
    "Source",
    "Stimulus",
    "Throttle",
    "Trial",
    "Vote",
    "Worker",
]
