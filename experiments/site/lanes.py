"""Threads of their own for votes and for the door, so that a rush of arrivals or of pictures holds up no vote."""

from typing import Any

from waitress.task import ThreadedTaskDispatcher

DOOR_THREADS = 1  # admissions take turns anyway


def _lane(threads: int) -> ThreadedTaskDispatcher:
    lane = ThreadedTaskDispatcher()
    lane.set_thread_count(threads)
    return lane


class Lanes:
    """Stands in for waitress's one queue, which goes on serving all other requests."""

    def __init__(self, others: ThreadedTaskDispatcher, vote_threads: int) -> None:
        self._others, self._votes, self._door = others, _lane(vote_threads), _lane(DOOR_THREADS)

    def add_task(self, channel: Any) -> None:
        path = getattr(channel.requests[0], "path", "") if channel.requests else ""  # a malformed request has none
        lane = self._door if path.startswith("/join/") else self._votes if path.endswith("/votes") else self._others
        lane.add_task(channel)

    def shutdown(self) -> None:
        for lane in (self._door, self._others, self._votes):
            lane.shutdown()
