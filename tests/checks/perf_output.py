"""Checks lull-perf's JSON and CSV for perf-flags.sh: they parse, are complete, and their ratios follow from their figures."""

import csv
import json
import math
import sys
from pathlib import Path


def check_json(path: Path, scenarios: set[str]) -> None:
    report = json.loads(path.read_text())
    assert {"cpu", "kernel", "glibc", "nsync"} <= report["machine"].keys()
    assert report["skipped_targets"] > 0 or {row["scenario"] for row in report["rows"]} == scenarios
    for row in report["rows"]:
        sides = {side["side"]: side for side in row["sides"]}
        assert row["ratios"], row
        for ratio in row["ratios"]:
            key = ratio["metric"] + "_ns"
            expected = sides[ratio["side"]][key] / sides[ratio["reference"]][key]
            assert math.isclose(ratio["ratio"], expected, rel_tol=1e-4), ratio
            if ratio["limit"] is not None and not math.isclose(expected, ratio["limit"], rel_tol=1e-4):
                assert ratio["met"] == (expected < ratio["limit"]), ratio


def check_csv(path: Path) -> None:
    with path.open(newline="") as file:
        lines = list(csv.DictReader(file))
    assert all(None not in line and None not in line.values() and float(line["time_ns"]) > 0 for line in lines)
    placements = {(line["scenario"], line["threads"], line["hog"]) for line in lines}
    assert placements == {("round-trip", "4", "1"), ("round-trip", "6", "1"), ("mutex", "3", "1"), ("mutex", "5", "1")}


check_json(Path(sys.argv[1]), set(Path(sys.argv[3]).read_text().split()))
check_csv(Path(sys.argv[2]))
