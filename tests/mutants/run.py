"""Usage: run.py WORK-FOLDER JOBS [NAME-PREFIX]...

Plants each bug from the .toml files beside this script in a copy of the source, and fails unless the simulator finds it.
A table is named after its mutant. It gives the `file`, the `old` text, which must occur there exactly once, white space
aside, the `new` text, and the `scenarios` prefix that must fail.
"""

import os
import queue
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TIMEOUT_SECONDS = 300
FINDINGS = ("deadlock", "race", "late touch", "broken invariant", "livelock", "lull aborts", "Segmentation fault")


@dataclass(frozen=True)
class Mutant:
    name: str
    file: str
    old: str
    new: str
    scenarios: str


def load_mutants(prefixes: tuple[str, ...]) -> list[Mutant]:
    mutants = [
        Mutant(name=f"{path.stem}/{name}", **fields)
        for path in sorted(Path(__file__).parent.glob("*.toml"))
        for name, fields in tomllib.loads(path.read_text()).items()
    ]
    return [mutant for mutant in mutants if mutant.name.startswith(prefixes or "")]


def copy_source(tree: Path) -> None:
    shutil.rmtree(tree, ignore_errors=True)
    for folder in ("arch", "kernel_if", "prims", "perf", "tests", "docs"):
        shutil.copytree(ROOT / folder, tree / folder)
    shutil.copy(ROOT / "Makefile", tree)


def simulate(tree: Path, scenarios: str) -> str:
    """Builds only the suite's scenario files, whose names begin with its own, and returns what the simulator prints."""
    environment = {"PATH": os.environ["PATH"], "LULL_SIM_BRIEF": "1"}
    (tree / "build/lull-sim").unlink(missing_ok=True)
    make = ["make", "-s", "build/lull-sim", f"SIM_SCENARIOS=$(wildcard tests/sim/scenarios/{scenarios.split('/')[0]}*.c)"]
    build = subprocess.run(make, cwd=tree, env=environment, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
    if build.returncode != 0:
        return build.stderr
    command = ["build/lull-sim", scenarios]
    return subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True, timeout=TIMEOUT_SECONDS).stdout


def try_mutant(mutant: Mutant, tree: Path) -> tuple[bool, str]:
    path = tree / mutant.file
    original = path.read_text()
    pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", mutant.old)))
    changed, count = re.subn(pattern, lambda _: mutant.new, original)
    if count != 1:
        return False, f"its old text occurs {count} times in {mutant.file}"
    path.write_text(changed)
    try:
        output = simulate(tree, mutant.scenarios)
    finally:
        path.write_text(original)
    for finding in FINDINGS:
        if f"\ncause: {finding}" in output:
            return True, finding
    return False, output.strip()[-2000:]


def main(work: Path, jobs: int, prefixes: tuple[str, ...]) -> int:
    trees: queue.Queue[Path] = queue.Queue()
    for job in range(jobs):
        copy_source(work / str(job))
        trees.put(work / str(job))

    def run(mutant: Mutant) -> bool:
        tree = trees.get()
        try:
            caught, detail = try_mutant(mutant, tree)
        finally:
            trees.put(tree)
        print(f"{'caught  ' if caught else 'SURVIVED'} {mutant.name}: {detail}", flush=True)
        return caught

    with ThreadPoolExecutor(jobs) as pool:
        results = list(pool.map(run, load_mutants(prefixes)))
    print(f"mutants: {sum(results)} passed, {results.count(False)} failed")
    return 0 if results and all(results) else 1


sys.exit(main(Path(sys.argv[1]), min(int(sys.argv[2]), 8), tuple(sys.argv[3:])))
