"""The judges: the project's own tests, as commands that run on the mutated tree and fail if they notice a mutant."""

import contextlib
import os
import re
import signal
import struct
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

SURVEY = -1  # as in switch.c
COMPILERS = ("cc", "gcc", "g++", "clang", "clang++", "musl-gcc")
CHECKS = """conformance conformance-all drop-in drop-in-all counted-waits checked profile lull-run cpp unwinding plugin deepbind bare
    spin-variable fake-clock valgrind user-tsan"""
UNDER_TSAN = ("profile/", "uncontended/")  # what the simulator cannot run
NO_VERDICT = re.compile(r"too \w+ .* for the simulator|^0 passed, 0 failed, 1 skipped", re.MULTILINE)


@dataclass(eq=False)
class Judge:
    name: str
    command: list[str]
    seconds: float = 0  # without a mutant
    reaches: set[int] = field(default_factory=set)


@dataclass
class Stage:
    """Judges of one sort. A mutant goes on to the next stage only if it survives this one."""

    name: str
    targets: list[str]
    judges: list[Judge]
    tries_conditions: bool = True
    survey_runs: int = 1


def scenario_names(folder: Path) -> list[str]:
    found = (re.findall(r"^\w*SCENARIO\(\s*(\w+),\s+(\w+)", path.read_text(), re.MULTILINE) for path in sorted(folder.glob("*.c")))
    return [f"{suite}/{name}" for pairs in found for suite, name in pairs if suite != "planted"]


def list_stages(tree: Path) -> list[Stage]:
    simulated = scenario_names(tree / "tests/sim/scenarios")
    briefly = ["build/lull-sim", "--max-bound", "1", "--seeds", "100"]
    real = scenario_names(tree / "tests/scenarios")
    sanitized = [Judge(f"tsan:{name}", ["build/variants/tsan/lull-test-plain", name]) for name in real if name.startswith(UNDER_TSAN)]
    checks = [Judge(f"check:{name}", ["sh", f"tests/checks/{name}.sh"]) for name in CHECKS.split()]
    checks.append(Judge("check:no-madvise", ["sh", "tests/checks/no-madvise.sh", "fork/"]))
    musl = ["BUILD=build/musl", "CC=musl-gcc"]
    on_musl = [Judge(f"musl:{name}", ["env", *musl, "sh", f"tests/checks/{name}.sh"]) for name in ("conformance", "conformance-all")]
    return [
        Stage("brief", ["build/lull-sim"], [Judge(f"brief:{name}", [*briefly, name]) for name in simulated]),
        Stage("threads", ["build/lull-test-plain"], [Judge(f"threads:{name}", ["build/lull-test-plain", name]) for name in real]),
        Stage("deep", ["build/lull-sim"], [Judge(f"deep:{name}", ["build/lull-sim", name]) for name in simulated], tries_conditions=False),
        Stage("tsan", ["build-tsan"], sanitized),
        Stage("check", ["all", "build/lull-test-plain"], checks, survey_runs=2),  # the second with remember.sh's help
        Stage("musl", ["all", *musl], on_musl, survey_runs=2),
    ]


def prepare(tree: Path) -> None:
    for folder in ("compilers", "remembered", "scratch"):
        (tree / folder).mkdir()
    for compiler in COMPILERS:
        (tree / "compilers" / compiler).symlink_to(tree / "tests/mutation/remember.sh")


def end_session(leader: int) -> None:
    """Kills what a judge has left running, in whatever process group."""
    for entry in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(ProcessLookupError):
            if os.getsid(int(entry)) == leader:
                os.kill(int(entry), signal.SIGKILL)


def run(judge: Judge, tree: Path, mutant: int, limit: float) -> tuple[str, bytes]:
    """Returns why the judge failed, or nothing; and a byte for each mutant, which a survey sets for those it reaches."""
    environment = {
        "PATH": f"{tree}/compilers:{os.environ['PATH']}",
        "REMEMBERED": f"{tree}/remembered",
        "TMPDIR": f"{tree}/scratch",
        "BUILD": "build",
        "LULL_SIM_BRIEF": "1",
        "LULL_TEST_HANG_SECONDS": "10",
        "LULL_TEST_STOP_AT_FAILURE": "1",
        "TSAN_OPTIONS": "halt_on_error=1 atexit_sleep_ms=0",
    }
    with tempfile.NamedTemporaryFile(buffering=0) as board, tempfile.TemporaryFile() as output:
        board.write(struct.pack("i", mutant))
        command = ["bash", "-c", 'ulimit -c 0 -f 200000; exec "$@" 200<>"$0"', board.name, *judge.command]
        process = subprocess.Popen(
            command, cwd=tree, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
        try:
            failure = f"status {status}" if (status := process.wait(limit)) != 0 else ""
        except subprocess.TimeoutExpired:
            failure = "hang"
        finally:
            end_session(process.pid)
            process.wait()
        output.seek(0)
        said = output.read(4000).decode(errors="replace")
        return f"{failure}\n{said}" if failure and not NO_VERDICT.search(said) else "", board.read()


def survey(judge: Judge, tree: Path) -> None:
    """Runs a judge with no mutant, to learn what it reaches and costs. If it failed then, its failures would prove nothing."""
    start = time.monotonic()
    failure, reached = run(judge, tree, SURVEY, 600)
    if failure:
        sys.exit(f"{judge.name} fails without a mutant: {failure}")
    judge.seconds = time.monotonic() - start
    judge.reaches |= {number for number, byte in enumerate(reached) if byte}


def catches(judge: Judge, tree: Path, mutant: int) -> bool:
    """A judge that takes far longer than in its survey has hung."""
    return bool(run(judge, tree, mutant, 4 * judge.seconds + 3)[0])
