"""Usage: report.py LULL-PERF FOLDER [FLAG]...

Measures, and writes FOLDER/report.html, which stands alone; also its plots, and its main tables as results.md. The flags go to lull-perf's standard run.
"""

import base64
import html
import json
import re
import subprocess
import sys
from datetime import date
from pathlib import Path
from typing import Any

import plots
from plots import Row

LOAD_GAPS_US = (10, 30, 100, 300, 1000)
LOCK_SCENARIOS = ("mutex-short", "mutex-long", "rare-writes")
Table = list[list[str]]
TERMS = (
    "A scenario is a load, and each table says what one operation of it is. A side is the library or primitive under that load.",
    "Time and CPU are elapsed time and CPU time, over the number of operations. p50, p99 and p99.9 are percentiles of single waits.",
    "A ratio is the figure of one of lull's sides over that of a reference, so lower is better.",
    '"8 on 2" is eight threads on two CPUs, each pinned to its CPU unless the row says unpinned. A hog is a busy process beside them.',
    "The floor is two threads passing a cache line with no library. lull-preload and lull-preload-all are glibc's side under the two preloads.",
    "An open loop sends requests on a schedule, whether or not the server keeps up.",
)


def measure(program: str, *flags: str) -> Any:
    run = subprocess.run([program, "--format", "json", *flags], stdout=subprocess.PIPE, text=True)
    if run.returncode != 0 or not run.stdout.startswith("{"):
        print(run.stdout, end="")
        sys.exit(run.returncode)
    return json.loads(run.stdout)


def placement(row: Row) -> str:
    return f"{row['threads']} on {row['cpus']}" + ("" if row["pinned"] else ", unpinned") + (", hog" if row["hog"] else "")


def duration(ns: float | None) -> str:
    if ns is None:
        return ""
    scale, unit = (1e6, "ms") if ns >= 999.5e3 else (1e3, "µs") if ns >= 999.5 else (1, "ns")
    return f"{ns / scale:.3g} {unit}"


def with_micro_sign(text: str) -> str:
    return re.sub(r"(?<=\d) us\b", " µs", text)


def ratios(rows: list[Row], kind: str) -> list[tuple[Row, Row]]:
    return [(row, ratio) for row in rows for ratio in row["ratios"] if ratio["kind"] == kind]


def side_of(row: Row, name: str) -> Row:
    return next(side for side in row["sides"] if side["side"] == name)


def summary_table(rows: list[Row]) -> Table:
    table = [["Load", "lull", "p99", "CPU", "Best peer", "Its time", "p99", "CPU"]]
    for row, line in ((row, line) for row in rows for line in row["headlines"]):
        own, other = ([duration(side_of(row, line[role])[key + "_ns"]) for key in (line["metric"], "p99", "cpu")] for role in ("side", "reference"))
        table.append([with_micro_sign(line["title"]) + ("" if line["metric"] == "time" else f" ({line['metric']})"), *own, line["reference"], *other])
    return table


def define_scenarios(table: Table, rows: list[Row]) -> Table:
    """Says what an operation is, in the first line of each scenario."""
    undefined = {row["scenario"]: with_micro_sign(row["operation"]) for row in rows}
    return [[f"{line[0]}: {undefined.pop(line[0])}" if line[0] in undefined else line[0], *line[1:]] for line in table]


def figure_table(rows: list[Row]) -> Table:
    keys = ("time", "p50", "p99", "p999", "max", "cpu")
    table = [["Scenario", "Threads on CPUs", "Side", "Time", "p50", "p99", "p99.9", "Longest", "CPU", "Shares of the turns"]]
    for row, side in ((row, side) for row in rows for side in row["sides"]):
        shares = "" if side["least_share"] is None else f"{side['least_share']:.0%} to {side['most_share']:.0%}"
        table.append([row["scenario"], placement(row), side["side"], *(duration(side[key + "_ns"]) for key in keys), shares])
    return table


def ratio_table(pairs: list[tuple[Row, Row]]) -> Table:
    table = [["Scenario", "Threads on CPUs", "Side", "Figure", "Reference", "Ratio", "Limit"]]
    for row, ratio in pairs:
        own, other = (duration(side_of(row, ratio[role])[ratio["metric"] + "_ns"]) for role in ("side", "reference"))
        limit = "" if ratio["limit"] is None else f"{ratio['limit']:g}" + ("" if ratio["met"] else " MISSED")
        value = "no timed operation" if ratio["ratio"] is None else f"{ratio['ratio']:.3g}"
        table.append([row["scenario"], placement(row), ratio["side"], f"{ratio['metric']} {own}", f"{ratio['reference']} {other}", value, limit])
    return table


def rcu_table(rows: list[Row]) -> Table:
    names = ["lull-rcu", "urcu-memb", "urcu-bp", "urcu-qsbr", "rwlock"]
    table = [["Scenario", "Threads on CPUs", *names]]
    for row in (row for row in rows if row["scenario"].startswith("rcu-")):
        sides = {side["side"]: side for side in row["sides"]}
        table.append([row["scenario"], placement(row), *(duration(sides[name]["time_ns"]) if name in sides else "" for name in names)])
        if any(side["backlog"] for side in row["sides"]):
            table.append(["peak backlog", placement(row), *(f"{sides[name]['backlog']:,.0f}" if name in sides else "" for name in names)])
    return table


def sections(rows: list[Row]) -> list[tuple[str, str, Table]]:
    targets, never_slower = ratios(rows, "target"), ratios(rows, "never-slower")
    misses = [pair for pair in never_slower if not pair[1]["met"]]
    parts = [
        ("Summary", "The best peer is the one with the lowest time, or the lowest of the figure that the load's name ends with.", summary_table(rows)),
        ("Waits for a lock", "Under the read/write lock they are the writers'. The shares are those of the threads that got the fewest and the most turns.", figure_table([row for row in rows if row["scenario"] in LOCK_SCENARIOS])),
        ("Targets", f"These ratios have a limit that lull aims to stay within. {sum(ratio['met'] for _, ratio in targets)} of {len(targets)} do.", ratio_table(targets)),
        ("Never slower", f"Each scenario that glibc can run is also run in many placements. {len(never_slower) - len(misses)} of {len(never_slower)} ratios are within 1.1 × glibc. These are not:", ratio_table(misses)),
        ("Other rows", "These have no target of their own.", ratio_table(ratios(rows, "shown"))),
        ("RCU", "Time per operation, and objects waiting to be freed.", rcu_table(rows)),
    ]
    return [(title, lead, define_scenarios(table, rows)) for title, lead, table in parts]


def as_markdown(intro: str, pictures: list[Path], parts: list[tuple[str, str, Table]]) -> str:
    text = f"# Results\n\n{intro} `make perf-docs` writes this page; [Performance](performance.md) has the method and the causes of the misses.\n\n"
    text += "".join(f"- {term}\n" for term in TERMS)
    for title, lead, table in parts:
        lines = [table[0], ["---"] * len(table[0]), *table[1:]]
        text += f"\n## {title}\n\n{lead}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return text + "\n## Plots\n" + "".join(f"\n![{picture.stem}](plots/{picture.name})\n" for picture in pictures)


def as_html(intro: str, pictures: list[Path], parts: list[tuple[str, str, Table]]) -> str:
    text = ("<!doctype html><meta charset=utf-8><title>lull beside its peers</title><style>body{font:15px sans-serif;max-width:1000px;margin:2em auto}"
            "img{max-width:100%}table{border-collapse:collapse;width:100%}td,th{text-align:left;padding:2px 8px;border-bottom:1px solid #ddd}"
            f".miss{{background:#fde3d3}}</style>\n<h1>lull beside its peers</h1><p>{html.escape(intro)}\n")
    text += f"<ul>{''.join(f'<li>{html.escape(term)}' for term in TERMS)}</ul>\n"
    for picture in pictures:
        text += f'<p><img alt="{picture.stem}" src="data:image/png;base64,{base64.b64encode(picture.read_bytes()).decode()}">\n'
    for title, lead, table in parts:
        text += f"<h2>{title}</h2><p>{lead}<table><tr>{''.join(f'<th>{cell}' for cell in table[0])}\n"
        for line in table[1:]:
            text += f"<tr{' class=miss' if 'MISSED' in line[-1] else ''}>{''.join(f'<td>{html.escape(cell)}' for cell in line)}\n"
        text += "</table>\n"
    return text


def sweep_load(program: str) -> list[Row]:
    flags = ("--scenario", "steady", "--side", ",".join(plots.LOAD_SIDES), "--threads", "2", "--duration", "100", "--repeats", "5")
    return [row | {"gap_us": gap} for gap in LOAD_GAPS_US for row in measure(program, "--gap", str(gap), *flags)["rows"]]


def main(program: str, folder: Path, flags: list[str]) -> None:
    standard = measure(program, *flags)
    rows, machine = standard["rows"], standard["machine"]
    counts = ",".join(str(2**power) for power in range(1, 13) if 2**power <= 32 * int(machine["cpus"]))
    sweep = measure(program, "--scenario", "queue,mutex", "--threads", counts, "--repeats", "3")["rows"]
    loads = sweep_load(program)

    folder.mkdir(parents=True, exist_ok=True)
    pictures = [plots.latency(folder, rows), plots.load(folder, loads), plots.throughput(folder, sweep)]
    intro = (f"Measured on {date.today()}. " + "; ".join(f"{name} {value}" for name, value in machine.items())
             + ". Figures are medians of interleaved repeats.")
    (folder / "report.html").write_text(as_html(intro, pictures, [*sections(rows), ("Every row", "", define_scenarios(figure_table(rows), rows))]))
    (folder / "results.md").write_text(as_markdown(intro, pictures, sections(rows)))
    print(f"Wrote {folder / 'report.html'}")


if len(sys.argv) < 3:
    sys.exit(__doc__)
main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
