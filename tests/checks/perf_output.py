"""Checks lull-perf's JSON and CSV for perf-flags.sh: they parse, are complete, and their ratios follow from their figures."""

import csv
import json
import math
import sys
from pathlib import Path

FIRST_COLUMNS = ("scenario,threads,cpus,pinned,hog,side,time_ns,p50_ns,p99_ns,p999_ns,cpu_ns,switches,backlog,spread,kind,metric,reference,ratio,limit,met,"
                 "machine_cpu,machine_cpus,machine_kernel,machine_compiler,machine_glibc,machine_nsync,machine_liburcu,machine_lull,machine_spin,")


def check_json(path: Path, scenarios: set[str]) -> None:
    report = json.loads(path.read_text())
    assert {"cpu", "kernel", "glibc", "nsync"} <= report["machine"].keys()
    assert "skipped" not in report["machine"].values(), "a peer could not be built"
    assert report["skipped_targets"] > 0 or {row["scenario"] for row in report["rows"]} == scenarios
    assert any(ratio["metric"] == "p99" and ratio["ratio"] for row in report["rows"] for ratio in row["ratios"])
    for row in report["rows"]:
        sides = {side["side"]: side for side in row["sides"]}
        assert row["ratios"], row
        if row["scenario"] == "mutex-long":
            for side in (side for side in row["sides"] if side["p50_ns"] is not None):
                assert side["p50_ns"] <= side["p99_ns"] <= side["p999_ns"] <= side["max_ns"], side
                assert len(side["shares"]) == row["threads"] and math.isclose(sum(side["shares"]), 1, rel_tol=1e-2), side
        for ratio in row["ratios"]:
            key = ratio["metric"] + "_ns"
            own, reference = sides[ratio["side"]][key], sides[ratio["reference"]][key]
            if own is None or reference is None:  # a sample of 1 ms can end before any timed operation does
                assert ratio["metric"] != "time" and ratio["ratio"] is None and not ratio["met"], ratio
                continue
            expected = own / reference
            assert math.isclose(ratio["ratio"], expected, rel_tol=1e-4), ratio
            if ratio["limit"] is not None and not math.isclose(expected, ratio["limit"], rel_tol=1e-4):
                assert ratio["met"] == (expected < ratio["limit"]), ratio


def check_csv(path: Path) -> None:
    with path.open(newline="") as file:
        lines = list(csv.DictReader(file))
    assert ",".join(lines[0]).startswith(FIRST_COLUMNS), "a released column has moved"
    assert all(None not in line and None not in line.values() and float(line["time_ns"]) > 0 for line in lines)
    placements = {(line["scenario"], line["threads"], line["hog"]) for line in lines}
    assert placements == {("round-trip", "4", "1"), ("round-trip", "6", "1"), ("mutex", "3", "1"), ("mutex", "5", "1")}


check_json(Path(sys.argv[1]), set(Path(sys.argv[3]).read_text().split()))
check_csv(Path(sys.argv[2]))
