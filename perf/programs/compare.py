"""Usage: compare.py PRELOAD [REPEATS]

Times real programs with and without the preload, interleaved, and prints a Markdown table of medians. Fails if an output differs.
"""

import hashlib
import os
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
TIMEOUT_SECONDS = 300


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    digest: str
    errors: str


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: list[str], work: Path, settings: dict[str, str]) -> Run:
    with (work / "input").open() as source, (work / "output").open("w") as sink:
        cpu, start = children_cpu_seconds(), time.perf_counter()
        result = subprocess.run(command, stdin=source, stdout=sink, stderr=subprocess.PIPE, text=True,
                                env=os.environ | settings, timeout=TIMEOUT_SECONDS, check=True)
        seconds, cpu = time.perf_counter() - start, children_cpu_seconds() - cpu
    return Run(seconds, cpu, hashlib.sha256((work / "output").read_bytes()).hexdigest(), result.stderr)


def compare(name: str, command: list[str], work: Path, preload: str, repeats: int) -> str:
    counted = run(command, work, {"LD_PRELOAD": preload, "LULL_STATS": "1"})  # also the warm-up
    counts = re.findall(r"(\d+) waits served, (\d+) ended while spinning", counted.errors)
    served, spun = (sum(int(line[column]) for line in counts) for column in (0, 1))
    runs: tuple[list[Run], list[Run]] = ([], [])
    for repeat in range(repeats):
        for side in (repeat % 2, 1 - repeat % 2):
            runs[side].append(run(command, work, {"LD_PRELOAD": preload if side else ""}))
    if any(each.digest != counted.digest for each in runs[0] + runs[1]):
        sys.exit(f"{name}: the output differs under the preload")
    plain, lull = (statistics.median(each.seconds for each in side) for side in runs)
    plain_cpu, lull_cpu = (statistics.median(each.cpu_seconds for each in side) for side in runs)
    low, _, high = statistics.quantiles((each.seconds for each in runs[0]), method="inclusive")
    return (f"| {name} | {plain:.2f} s ±{(high - low) / 2 / plain:.0%} | {lull / plain:.2f} | {lull_cpu / plain_cpu:.2f} "
            f"| {served:,} | {spun / max(served, 1):.0%} |")


def main(preload: str, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        (work / "input").write_text("".join(f"{number}\n" for number in range(4_000_000)))
        programs = [
            ("pigz", "pigz", ["pigz", "-n", "-p4"]),
            ("zstd", "zstd", ["zstd", "-q", "-9", "-T4", "-B1M"]),
            ("xz", "xz", ["xz", "-1", "-T4", "--block-size=512KiB"]),
            ("Python thread pool", sys.executable, [sys.executable, str(HERE / "threads.py")]),
            ("Node.js file calls", "node", ["node", str(HERE / "file_calls.js")]),
            ("Java blocking queue", "javac", ["java", "-cp", folder, "Handoff"]),
        ]
        if shutil.which("javac"):
            subprocess.run(["javac", "-d", folder, HERE / "Handoff.java"], timeout=TIMEOUT_SECONDS, check=True)
        print("| Program | Time on glibc | Time ratio | CPU ratio | Waits served | Ended while spinning |\n|---|---|---|---|---|---|")
        for name, needed, command in programs:
            line = compare(name, command, work, preload, repeats) if shutil.which(needed) else f"| {name} | not installed |"
            print(line, flush=True)


if len(sys.argv) not in (2, 3) or not all(text.isdecimal() and int(text) >= 2 for text in sys.argv[2:]):
    sys.exit(f"{__doc__}REPEATS is at least 2.")
main(os.path.abspath(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) == 3 else 11)
