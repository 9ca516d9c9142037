"""Draws the report's plots with gnuplot, from rows of lull-perf's JSON."""

import subprocess
from pathlib import Path
from typing import Any

Row = dict[str, Any]
Series = dict[str, list[tuple[float, float]]]

PEER_COLOURS = {"floor": "#000000", "glibc": "#999999", "glibc-adaptive": "#555555", "nsync": "#b8860b"}
LULL_COLOURS = ["#0072b2", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"]
STYLE = "set border 3; set tics nomirror; set grid lc rgb '#dddddd'; set key noenhanced outside right top; set title font ',14'\n"


def draw(path: Path, script: str, width: int = 900, height: int = 420) -> Path:
    terminal = f"set terminal pngcairo size {width},{height} font 'sans,11' noenhanced; set output '{path.name}'\n"
    subprocess.run(["gnuplot"], input=terminal + STYLE + script, cwd=path.parent, text=True, check=True)
    return path


def lines(series: Series) -> str:
    if not series:
        return "set label 1 'needs a second CPU' at graph 0.4, 0.5; plot [1:2] [1:2] 0 notitle\n"
    own = iter(LULL_COLOURS)
    clauses = [f"'-' with linespoints lw 2 pt 7 lc rgb '{PEER_COLOURS.get(name) or next(own)}' title '{name}'" for name in series]
    data = "".join("".join(f"{x} {y}\n" for x, y in points) + "e\n" for points in series.values())
    return f"plot {', '.join(clauses)}\n{data}"


def by_side(rows: list[Row], x_key: str, y_key: str) -> Series:
    series: Series = {}
    for row in rows:
        for side in row["sides"]:
            series.setdefault(side["side"], []).append((row[x_key], side[y_key]))
    return series


def latency(folder: Path, rows: list[Row]) -> Path:
    chosen = [row for row in rows if (row["scenario"], row["threads"], row["cpus"], row["pinned"], row["hog"]) == ("round-trip", 2, 2, True, False)]
    series: Series = {side["side"]: [(x, side[key] / 1000) for x, key in enumerate(("p50_ns", "p99_ns", "p999_ns"), 1) if side[key] is not None]
                      for row in chosen for side in row["sides"]}
    script = ("set title 'Round trip between two CPUs (lower is better)'; set logscale y; set ylabel 'microseconds'\n"
              "set xrange [0.8:3.2]; set xtics ('p50' 1, 'p99' 2, 'p99.9' 3)\n")
    return draw(folder / "latency.png", script + lines(series))


def throughput(folder: Path, rows: list[Row]) -> Path:
    script = "set multiplot layout 1,2; set logscale x 2; set logscale y; set xlabel 'threads'; set key below\n"
    for scenario, unit in (("queue", "items"), ("mutex", "locks")):
        series = by_side([row for row in rows if row["scenario"] == scenario], "threads", "time_ns")
        script += f"set title '{scenario.capitalize()} (higher is better)'; set ylabel 'million {unit} per second'\n"
        script += lines({name: [(x, 1000 / y) for x, y in points] for name, points in series.items()})
    return draw(folder / "throughput.png", script + "unset multiplot\n", height=480)


def idle_cost(folder: Path, rows: list[Row]) -> Path:
    series = {name: [(x, y / 1000) for x, y in points] for name, points in by_side(rows, "gap_us", "cpu_ns").items()}
    script = ("set title 'CPU time spent waiting and waking (lower is better)'; set logscale x; set yrange [0:]\n"
              "set xlabel 'idle gap, microseconds'; set ylabel 'microseconds of CPU per request, both threads'\n")
    return draw(folder / "idle.png", script + lines(series))


def targets(folder: Path, labelled: list[tuple[str, float]]) -> Path:
    """Each bar is a ratio over its limit."""
    data = "".join(f'{-i} {value} {0x0072B2 if value <= 1 else 0xD55E00} "{label}"\n' for i, (label, value) in enumerate(labelled))
    script = (f"set title 'Ratio over its limit; 1 or less is met'; unset key; set xrange [0:*<3]; set yrange [{-len(labelled)}:1]\n"
              "set ytics font ',9' scale 0; set style fill solid noborder; set arrow from 1, graph 0 to 1, graph 1 nohead lw 2 front\n"
              f"plot '-' using 2:1:(0):2:($1-0.35):($1+0.35):3:ytic(4) with boxxyerror lc rgb variable\n{data}e\n")
    return draw(folder / "targets.png", script, height=100 + 18 * len(labelled))
