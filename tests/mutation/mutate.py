"""Makes every mutant of prims/ that sites.py can find, and fails if one survives the tests with no reason in survivors.toml."""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import judges
import sites

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
KINDS = ("order", "fence", "wake", "condition")


@dataclass(eq=False)
class Mutant:
    number: int
    file: str
    line: int
    name: str
    site: sites.Site
    reason: str
    caught_by: str = ""
    is_reached: bool = False

    @property
    def key(self) -> str:
        return f"{self.file} {self.name}"


def write_mutated_tree(tree: Path) -> list[Mutant]:
    shutil.rmtree(tree, ignore_errors=True)
    for folder in ("arch", "kernel_if", "prims", "perf", "tests", "docs"):
        shutil.copytree(ROOT / folder, tree / folder)
    shutil.copy(ROOT / "Makefile", tree)
    shutil.copy(HERE / "switch.h", tree / "prims")
    (tree / "prims/switch.c").write_text((HERE / "switch.c").read_text().replace("../../", "../"))
    reasons = tomllib.loads((HERE / "survivors.toml").read_text())
    mutants: list[Mutant] = []
    for path in sorted(path for pattern in ("*.[ch]", "*.hpp") for path in (ROOT / "prims").rglob(pattern)):
        file, source = str(path.relative_to(ROOT)), path.read_text()
        found = sites.find_sites(source)
        header = os.path.relpath(ROOT / "prims/switch.h", path.parent)
        (tree / file).write_text(f'#include "{header}"\n#line 1\n{sites.rewrite(source, found, len(mutants))}' if found else source)
        for site, name in zip(found, sites.describe(source, found)):
            line = source.count("\n", 0, site.start) + 1
            mutants.append(Mutant(len(mutants), file, line, name, site, reasons.get(file, {}).pop(name, "")))
    if stale := [f"{file} {name}" for file, names in reasons.items() for name in names]:
        sys.exit("survivors.toml explains mutants that do not exist:\n" + "\n".join(stale))
    return mutants


def draw_sample(mutants: list[Mutant], size: int, seed: str) -> list[Mutant]:
    """So many of each kind. A mutant's chance depends on its name alone, so an edit changes little of the sample."""
    shuffled = sorted(mutants, key=lambda mutant: hashlib.sha256(f"{seed} {mutant.key}".encode()).digest())
    return [mutant for kind in KINDS for mutant in [each for each in shuffled if each.site.kind == kind][:size]]


class Trial:
    """Puts mutants before the judges of one stage that reach them, the likeliest to catch them first."""

    def __init__(self, stage: judges.Stage, tree: Path, everything: list[Mutant], options: argparse.Namespace):
        self.stage, self.tree, self.options = stage, tree, options
        self.reach = Counter((judge, everything[n].file) for judge in stage.judges for n in judge.reaches if n < len(everything))
        self.catches: Counter[tuple[judges.Judge, str]] = Counter()

    def promise(self, judge: judges.Judge, mutant: Mutant, last_time: str) -> float:
        nearby = 100 * self.catches[judge, mutant.site.function] + 10 * self.catches[judge, mutant.file]
        return 1e9 * (judge.name == last_time) + (nearby + self.reach[judge, mutant.file]) / (judge.seconds + 0.05)

    def judge(self, mutant: Mutant, last_time: str) -> None:
        able = [judge for judge in self.stage.judges if mutant.number in judge.reaches]
        mutant.is_reached |= bool(able)
        seconds_left = self.options.patience if mutant.reason or self.options.impatient else float("inf")
        for judge in sorted(able, key=lambda judge: -self.promise(judge, mutant, last_time)):
            if judges.catches(judge, self.tree, mutant.number):
                mutant.caught_by = judge.name
                self.catches.update([(judge, mutant.site.function), (judge, mutant.file)])
                return
            if (seconds_left := seconds_left - judge.seconds) < 0:
                return


def run_stage(stage: judges.Stage, tree: Path, everything: list[Mutant], left: list[Mutant], history: dict[str, str], options: argparse.Namespace) -> None:
    print(f"{stage.name}: {len(left)} mutants, {len(stage.judges)} judges", flush=True)
    make = ["make", "-s", f"-j{options.jobs}", *stage.targets]
    build = subprocess.run(make, cwd=tree, env={"PATH": os.environ["PATH"]}, stderr=subprocess.PIPE, text=True)
    if build.returncode != 0:  # otherwise its warnings are of the mutants
        sys.exit(build.stderr)
    with ThreadPoolExecutor(options.jobs) as pool:
        for _ in range(stage.survey_runs):
            list(pool.map(lambda judge: judges.survey(judge, tree), stage.judges))
        trial = Trial(stage, tree, everything, options)
        for done, _ in enumerate(pool.map(lambda mutant: trial.judge(mutant, history.get(mutant.key, "")), left), 1):
            if done % 200 == 0:
                print(f"{stage.name}: {done} tried", flush=True)


def cannot_matter(earlier: list[judges.Judge], everything: list[Mutant], left: list[Mutant]) -> set[str]:
    """The scenarios whose brief run entered no file that still has a mutant. Their deep run need not be surveyed."""
    files = {mutant.file for mutant in left}
    numbers = {mutant.number for mutant in everything if mutant.file in files}
    return {judge.name.replace("brief:", "deep:") for judge in earlier if judge.name.startswith("brief:") and not judge.reaches & numbers}


def report(mutants: list[Mutant]) -> bool:
    for mutant in mutants:
        if bool(mutant.caught_by) == bool(mutant.reason):
            verdict = f"caught by {mutant.caught_by} despite its reason" if mutant.reason else "SURVIVED" if mutant.is_reached else "NOT REACHED"
            print(f"{mutant.file}:{mutant.line}: {verdict}: {mutant.name}")
    print(f"{'':10} {'mutants':>8} {'caught':>8} {'':6} {'explained':>10} {'unexplained':>12}")
    for kind in (*KINDS, "all"):
        if chosen := [mutant for mutant in mutants if kind in (mutant.site.kind, "all")]:
            counts = Counter("caught" if mutant.caught_by else "explained" if mutant.reason else "not" for mutant in chosen)
            print(f"{kind:10} {len(chosen):8} {counts['caught']:8} {counts['caught'] / len(chosen):6.1%} {counts['explained']:10} {counts['not']:12}")
    return all(mutant.caught_by or mutant.reason for mutant in mutants)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefixes", nargs="*", metavar="PREFIX", help="only the mutants of files that begin so, such as prims/locks/")
    parser.add_argument("--work", type=Path, required=True, help="a folder for the mutated tree and the last verdicts")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--sample", type=int, metavar="N", help="only N mutants of each kind, from those without a reason")
    parser.add_argument("--seed", default="1", help="chooses the sample")
    parser.add_argument("--again", action="store_true", help="only the mutants that have no reason and were not caught last time")
    parser.add_argument("--judges", default="", metavar="PREFIX,...", help="only these, such as brief:mutex/,threads:,deep:,check:cpp")
    parser.add_argument("--patience", type=float, default=3, metavar="SECONDS", help="of tests in each stage, for a mutant with a reason")
    parser.add_argument("--impatient", action="store_true", help="have no more patience than that with any mutant")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    tree, verdicts = options.work.resolve() / "tree", options.work / "verdicts.json"
    history: dict[str, str] = json.loads(verdicts.read_text()) if verdicts.exists() else {}
    everything = write_mutated_tree(tree)
    judges.prepare(tree)
    mutants = [mutant for mutant in everything if mutant.file.startswith(tuple(options.prefixes) or "")]
    if options.again:
        mutants = [mutant for mutant in mutants if not mutant.reason and not history.get(mutant.key)]
    if options.sample is not None:
        mutants = draw_sample([mutant for mutant in mutants if not mutant.reason], options.sample, options.seed)
    if not mutants:
        sys.exit("no mutant is selected")
    surveyed: list[judges.Judge] = []
    for stage in judges.list_stages(tree):
        left = [mutant for mutant in mutants if not mutant.caught_by and (stage.tries_conditions or mutant.site.kind != "condition")]
        idle = cannot_matter(surveyed, everything, left)
        stage.judges = [judge for judge in stage.judges if judge.name.startswith(tuple(options.judges.split(","))) and judge.name not in idle]
        if left and stage.judges:
            run_stage(stage, tree, everything, left, history, options)
            surveyed += stage.judges
            verdicts.write_text(json.dumps(history | {mutant.key: mutant.caught_by for mutant in mutants}, indent=0))
    return 0 if report(mutants) else 1


sys.exit(main())
