"""The real programs, and how to time one run of each."""

import hashlib
import os
import random
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

HERE = Path(__file__).resolve().parent
TIMEOUT_SECONDS = 300
Settings = dict[str, str]


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    digest: str
    errors: str
    p99_seconds: float | None = None


@dataclass(frozen=True)
class Program:
    name: str
    needs: str
    run: Callable[[Settings], Run]
    settings: Settings = field(default_factory=dict)


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_command(command: list[str], work: Path, has_stable_output: bool, settings: Settings) -> Run:
    with (work / "input").open() as source, (work / "output").open("w") as sink:
        cpu, start = children_cpu_seconds(), time.perf_counter()
        result = subprocess.run(command, stdin=source, stdout=sink, stderr=subprocess.PIPE, text=True,
                                env=os.environ | settings, timeout=TIMEOUT_SECONDS, check=True)
        seconds, cpu = time.perf_counter() - start, children_cpu_seconds() - cpu
    digest = hashlib.sha256((work / "output").read_bytes()).hexdigest() if has_stable_output else ""
    return Run(seconds, cpu, digest, result.stderr)


def await_port(server: "subprocess.Popen[str]", port_file: Path) -> str:
    give_up = time.monotonic() + TIMEOUT_SECONDS
    while not port_file.exists():
        if server.poll() is not None or time.monotonic() > give_up:
            sys.exit("memcached did not start")
        time.sleep(0.01)
    return port_file.read_text().split()[-1]


def run_memcached(load: Path, work: Path, settings: Settings) -> Run:
    """Only the server gets the settings. The time and the latency are the client's, and the CPU time is the server's."""
    port_file = work / "port"
    port_file.unlink(missing_ok=True)
    command = ["memcached", "-l", "127.0.0.1", "-p", "-1", "-U", "0", "-t", "4", *(["-u", "root"] if os.geteuid() == 0 else [])]
    environment = os.environ | settings | {"MEMCACHED_PORT_FILENAME": str(port_file)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as server:
        try:
            port, start = await_port(server, port_file), time.perf_counter()
            p99_ns = int(subprocess.check_output([load, port], timeout=TIMEOUT_SECONDS))
            seconds, cpu = time.perf_counter() - start, children_cpu_seconds()
        finally:
            server.terminate()
        errors = server.communicate(timeout=TIMEOUT_SECONDS)[1]
    return Run(seconds, children_cpu_seconds() - cpu, "", errors, p99_ns / 1e9)


def write_video(path: Path, width: int, height: int, frames: int) -> None:
    """A picture of noise that scrolls, as raw 4:2:0 frames."""
    picture = bytes(byte // 8 + 100 for byte in random.Random(1).randbytes(width * (height + frames)))
    path.write_bytes(b"".join(picture[i * width:(i + height) * width] + bytes([128]) * (width * height // 2) for i in range(frames)))


def prepare(build: Path, work: Path) -> list[Program]:
    (work / "input").write_text("".join(f"{number}\n" for number in range(4_000_000)))
    write_video(work / "video.yuv", 640, 368, 120)
    if shutil.which("javac"):
        subprocess.run(["javac", "-d", work, HERE / "Handoff.java"], timeout=TIMEOUT_SECONDS, check=True)

    def plain(name: str, *command: str | Path, needs: str = "", stable: bool = True, settings: Settings | None = None) -> Program:
        words = [str(word) for word in command]
        return Program(name, needs or words[0], partial(run_command, words, work, stable), settings or {})

    sysbench = ["sysbench", "--threads=4", "--time=0"]
    return [
        plain("Python queue", sys.executable, HERE / "queues.py"),
        plain("Python queue, with a fixed spin of 50 µs", sys.executable, HERE / "queues.py", settings={"LULL_SPIN": "50us"}),
        plain("Python thread pool", sys.executable, HERE / "threads.py"),
        plain("Ruby queue", "ruby", HERE / "queues.rb"),
        plain("Java blocking queue", "java", "-cp", work, "Handoff", needs="javac"),
        plain("Node.js file calls", "node", HERE / "file_calls.js"),
        plain("sysbench mutex", *sysbench, "mutex", "--mutex-num=1", "--mutex-locks=200000", "--mutex-loops=500", "run", stable=False),
        plain("sysbench threads", *sysbench, "--events=400", "threads", "run", stable=False),
        Program("memcached", "memcached", partial(run_memcached, build / "cache-load", work)),
        plain("x264", "x264", "--quiet", "--no-progress", "--threads=4", "--preset=veryfast", "--input-res=640x368", "-o", "-", work / "video.yuv"),
        plain("pigz", "pigz", "-n", "-p4"),
        plain("zstd", "zstd", "-q", "-9", "-T4", "-B1M"),
        plain("xz", "xz", "-1", "-T4", "--block-size=512KiB"),
    ]
