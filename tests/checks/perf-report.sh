#!/bin/sh
# The report is one page that stands alone, with its three plots.
. tests/checks/common.sh
python3 perf/report/report.py "$BUILD/lull-perf" "$scratch" --duration 1 --repeats 1 --rows targets >/dev/null 2>"$scratch/errors" ||
    fail "$(tail "$scratch/errors")"
expect "plots" "$(grep -c 'src="data:image/png' "$scratch/report.html")" 3
grep -q 'round-trip' "$scratch/report.html" || fail "no table"
