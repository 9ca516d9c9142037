"""Usage: compare.py BUILD [REPEATS [NAME-PREFIX]...]

Times real programs on plain glibc and under each preload in BUILD, interleaved, and prints a Markdown table of medians. Fails if an
output differs.
"""

import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from programs import Program, Run, prepare

LIBRARIES = ("liblull-pthread.so", "liblull-pthread-all.so")
DEFAULT_REPEATS = 7


def ratios(runs: list[Run], plain: list[Run]) -> str:
    def medians(of: list[Run]) -> list[float]:
        columns = zip(*((run.seconds, run.cpu_seconds, run.p99_seconds or 0.0) for run in of))
        return [statistics.median(column) for column in columns]

    time, cpu, *p99 = (f"{own / theirs:.2f}" for own, theirs in zip(medians(runs), medians(plain)) if theirs > 0)
    return f"{time}{''.join(f' (p99 {each})' for each in p99)} | {cpu}"


def compare(program: Program, build: Path, repeats: int) -> str:
    sides = [program.settings | {"LD_PRELOAD": preload} for preload in ("", *(str(build / name) for name in LIBRARIES))]
    counted = program.run(sides[-1] | {"LULL_STATS": "1"})  # also the warm-up
    counts = re.findall(r"(\d+) waits served, (\d+) ended while spinning", counted.errors)
    served, spun = (sum(int(line[column]) for line in counts) for column in (0, 1))
    runs: list[list[Run]] = [[] for _ in sides]
    for repeat in range(repeats):
        for turn in range(len(sides)):
            side = (repeat + turn) % len(sides)
            runs[side].append(program.run(sides[side]))
    if any(run.digest != counted.digest for side_runs in runs for run in side_runs):
        sys.exit(f"{program.name}: the output differs under a preload")
    low, middle, high = statistics.quantiles((run.seconds for run in runs[0]), method="inclusive")
    return (f"| {program.name} | {middle:.2f} s ±{(high - low) / 2 / middle:.0%} | {ratios(runs[1], runs[0])} "
            f"| {ratios(runs[2], runs[0])} | {served:,} | {spun / max(served, 1):.0%} |")


def main(build: Path, repeats: int, prefixes: tuple[str, ...]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        programs = prepare(build, Path(folder))
        for prefix in prefixes:
            if not any(program.name.startswith(prefix) for program in programs):
                sys.exit(f"No name begins with '{prefix}'. The programs are: {'; '.join(program.name for program in programs)}.")
        print("| Program | Time on glibc | Condvars: time | CPU | All: time | CPU | Waits served | Ended while spinning |")
        print("|---" * 8 + "|")
        for program in programs:
            if program.name.startswith(prefixes or ""):
                print(compare(program, build, repeats) if shutil.which(program.needs) else f"| {program.name} | not installed |", flush=True)


if len(sys.argv) < 2 or not all(text.isdecimal() and int(text) >= 2 for text in sys.argv[2:3]):
    sys.exit(f"{__doc__}REPEATS is at least 2.")
main(Path(sys.argv[1]).resolve(), int(sys.argv[2]) if len(sys.argv) > 2 else DEFAULT_REPEATS, tuple(sys.argv[3:]))
