"""A network that can be slow, or unplugged: a relay between browser and server, both on the loopback address."""

import socket
import threading
import time
from contextlib import suppress


class Cable:
    def __init__(self, port, bits_per_second=None):
        self._rate, self._line, self._free_at, self.downloaded = bits_per_second, threading.Lock(), 0, 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._target, self._open, self.plugged = port, [], True
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open.append(self._listener)
        self.unplug()

    def unplug(self):
        self.plugged = False
        while self._open:
            with self._open.pop() as end, suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if not self.plugged:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._target))
                self._open += [near, far]
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _pass(self, size):
        """All connections share one line, a packet at a time."""
        with self._line:
            self.downloaded += size
            self._free_at = max(self._free_at, time.monotonic() - 0.02) + (8 * size / self._rate if self._rate else 0)
            arrival = self._free_at
        time.sleep(max(0, arrival - time.monotonic()))

    def _carry(self, origin, destination, down):
        with suppress(OSError):
            while data := origin.recv(1460 if self._rate else 65536):
                if down:
                    self._pass(len(data))
                destination.sendall(data)
            destination.shutdown(socket.SHUT_WR)
