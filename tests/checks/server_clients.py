"""Usage: server_clients.py SERVER SCRATCH-FILE SANITIZER

Starts docs/examples/server.c, and tries each thing that it promises.
"""

import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

PATIENCE_SECONDS = 60
LONG_MS = 600_000
ROOM = 4 + 64  # the workers and the backlog
GREETING = Path(sys.argv[2])


class Server:
    def __init__(self, timeout_ms: int) -> None:
        GREETING.write_text("hello")
        self.process = subprocess.Popen([sys.argv[1], GREETING, str(timeout_ms)], stdout=subprocess.PIPE)
        assert self.process.stdout is not None
        self.port = int(self.process.stdout.readline())

    def send(self, request: str) -> socket.socket:
        client = socket.create_connection(("127.0.0.1", self.port), PATIENCE_SECONDS)
        client.sendall(request.encode())
        return client

    def ask(self, request: str) -> str:
        return answer_to(self.send(request))

    def stop(self) -> None:
        self.process.terminate()
        assert self.process.wait(PATIENCE_SECONDS) == 0

    def switches(self) -> list[list[str]]:
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        return [re.findall(r"State:.*|.*ctxt.*", (task / "status").read_text()) for task in tasks]


def answer_to(client: socket.socket) -> str:
    with client, client.makefile() as lines:
        return lines.readline()


@contextmanager
def serving(timeout_ms: int) -> Iterator[Server]:
    server = Server(timeout_ms)
    try:
        yield server
        server.stop()
    finally:
        server.process.kill()


def check_load_and_reload(server: Server) -> None:
    def greeting_for(number: int) -> str:
        if number % 50 == 0:
            server.process.send_signal(signal.SIGHUP)
        greeting, text = server.ask(f"{number % 2} {number}\n").split()
        assert text == str(number)
        return greeting

    with ThreadPoolExecutor(16) as pool:
        assert set(pool.map(greeting_for, range(1000))) == {"hello"}
    GREETING.write_text("goodbye")
    assert "goodbye" in (greeting_for(0) for _ in range(1000))


def check_rests(server: Server) -> None:
    end = time.monotonic() + PATIENCE_SECONDS
    before = None
    while before != (now := server.switches()):
        assert time.monotonic() < end, "an idle server keeps waking"
        before = now
        time.sleep(1)


def check_shutdown(server: Server) -> None:
    silent = server.send("")
    waiting = [server.send(f"{LONG_MS} slow\n") for _ in range(ROOM + 1)]
    assert server.ask(f"{LONG_MS} one too many\n") == "busy\n"
    if sys.argv[3] != "thread":  # beside ThreadSanitizer every sleep is cut into slices
        check_rests(server)
    server.stop()
    assert answer_to(silent) == "stopping\n"
    answers = [answer_to(client) for client in waiting]
    assert set(answers) == {"stopping\n", "busy\n"} and answers.count("stopping\n") >= 64


def check_timeouts(server: Server) -> None:
    start = time.monotonic()
    clients = [server.send(""), server.send("0 no end of line"), server.send(f"{LONG_MS} slow\n")]
    assert [answer_to(client) for client in clients] == ["timeout\n"] * 3
    assert time.monotonic() - start >= 0.1


with serving(LONG_MS) as patient:
    check_load_and_reload(patient)
    assert patient.ask("x" * 127) == "bad request\n"
    check_shutdown(patient)
with serving(100) as hasty:
    check_timeouts(hasty)
