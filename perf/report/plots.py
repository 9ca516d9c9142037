"""Draws the report's plots with gnuplot, from rows of lull-perf's JSON."""

import math
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

Row = dict[str, Any]
Series = dict[str, list[tuple[float, float]]]

# A side's name begins with its library's. Sides of one library share its colour, and differ in dashes and points.
COLOURS = {"lull": "#0072b2", "floor": "#000000", "glibc": "#888888", "nsync": "#e69f00", "abseil": "#009e73", "tbb": "#d55e00", "moodycamel": "#cc79a7"}
POINTS = (7, 5, 9, 13, 11)
PERCENTILES = ("p50_ns", "p99_ns", "p999_ns")
LATENCY_PANELS = (
    ("round-trip", "Condition variable, round trip", ("glibc", "nsync", "lull-cond", "floor")),
    ("signal-trip", "Semaphore, round trip", ("glibc", "abseil", "moodycamel", "lull-semaphore")),
    ("mutex-long", "Wait for a mutex held 1 µs", ("glibc-adaptive", "abseil", "tbb", "lull-mutex")),
    ("rare-writes", "Writer's wait, 1% writes", ("glibc", "abseil", "tbb", "lull-rwlock")),
)
LOAD_SIDES = ("glibc", "abseil", "moodycamel", "lull-semaphore")
STYLE = "set border 3; set tics nomirror; set grid lc rgb '#dddddd'; set key noenhanced outside right top; set title font ',14'\n"


def draw(path: Path, script: str, width: int = 900, height: int = 420) -> Path:
    terminal = f"set terminal pngcairo size {width},{height} font 'sans,11' noenhanced; set output '{path.name}'\n"
    subprocess.run(["gnuplot"], input=terminal + STYLE + script, cwd=path.parent, text=True, check=True)
    return path


def library_of(side: str) -> str:
    return side.split("-")[0]


def lines(series: Series, labels: list[tuple[float, float, str]] | None = None) -> str:
    if not any(series.values()):
        return "set label 1 'needs a second CPU' at graph 0.3, 0.5; plot [1:2] [1:2] 1 notitle; unset label 1\n"
    clauses, data = [], ""
    for name, points in series.items():
        rank = [other for other in series if library_of(other) == library_of(name)].index(name)
        clauses.append(f"'-' with linespoints lw 2 dt {rank + 1} pt {POINTS[rank % len(POINTS)]} lc rgb '{COLOURS[library_of(name)]}' title '{name}'")
        data += "".join(f"{x} {y}\n" for x, y in points) + "e\n"
    if labels:
        clauses.append(f"'-' with labels left offset 0.3,1.2 font ',9' tc rgb '{COLOURS['lull']}' notitle")
        data += "".join(f'{x} {y} "{text}"\n' for x, y, text in labels) + "e\n"
    return f"plot {', '.join(clauses)}\n{data}"


def by_side(rows: list[Row], point_of: Callable[[Row, Row], tuple[float, float]]) -> Series:
    series: Series = {}
    for row in rows:
        for side in row["sides"]:
            series.setdefault(side["side"], []).append(point_of(row, side))
    return series


def latency(folder: Path, rows: list[Row]) -> Path:
    script = ("set multiplot layout 2,2 title 'Two threads, each on its own CPU (lower is better)' font ',14'; set title font ',12'\n"
              "set logscale y; set ylabel 'microseconds'; set xrange [0.8:3.2]; set xtics ('p50' 1, 'p99' 2, 'p99.9' 3); set key below maxrows 2\n")
    for scenario, title, names in LATENCY_PANELS:
        chosen = [row for row in rows if (row["scenario"], row["threads"], row["cpus"], row["pinned"], row["hog"]) == (scenario, 2, 2, True, False)]
        series: Series = {side["side"]: [(x, side[key] / 1000) for x, key in enumerate(PERCENTILES, 1) if side[key]]
                          for row in chosen for side in row["sides"] if side["side"] in names}
        script += f'set title "{title}"\n' + lines(series)
    return draw(folder / "latency.png", script + "unset multiplot\n", height=720)


def throughput(folder: Path, rows: list[Row]) -> Path:
    script = "set multiplot layout 1,2; set logscale x 2; set logscale y; set xlabel 'threads'; set key below\n"
    for scenario, unit in (("queue", "items"), ("mutex", "locks")):
        series = by_side([row for row in rows if row["scenario"] == scenario], lambda row, side: (row["threads"], 1000 / side["time_ns"]))
        script += f"set title '{scenario.capitalize()} (higher is better)'; set ylabel 'million {unit} per second'\n"
        script += lines(series)
    return draw(folder / "throughput.png", script + "unset multiplot\n", height=480)


def load(folder: Path, rows: list[Row]) -> Path:
    """Each row is one gap between requests, and gives each side a point."""
    script = ("set multiplot layout 1,2 title 'Waking a server, as the gap between requests varies (lower left is better)' font ',14'\n"
              "set title font ',12'; set logscale xy; set xrange [*:700]; set yrange [0.1:*]; set bmargin 7; set xlabel 'CPU time, in percent of one CPU'; set ylabel 'microseconds'\n"
              "set key bmargin center horizontal maxrows 2\n")
    for percentile in ("p50", "p99"):
        series = by_side(rows, lambda _, side: (100 * side["cpu_ns"] / side["time_ns"], (side[f"{percentile}_ns"] or math.nan) / 1000))
        own = series.get("lull-semaphore")
        labels = [(*own[end], f"every {rows[end]['gap_us']} µs") for end in (0, -1)] if own else []
        script += f"set title '{percentile} latency'\n" + lines(series, labels)
    return draw(folder / "load.png", script + "unset multiplot\n", height=500)
