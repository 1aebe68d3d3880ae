"""A network that can be unplugged: a relay between the browser and the server, both on the loopback address."""

import socket
import threading
from contextlib import suppress


class Cable:
    def __init__(self, port):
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
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    @staticmethod
    def _carry(origin, destination):
        with suppress(OSError):
            while data := origin.recv(65536):
                destination.sendall(data)
            destination.shutdown(socket.SHUT_WR)
