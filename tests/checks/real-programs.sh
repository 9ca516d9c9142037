#!/bin/sh
# Debian's threaded programs give the same output under each preload, and lull serves their waits.
. tests/checks/posix.sh
seq 1 1500000 >"$scratch/input"

# same COMMAND...
same() {
    "$@" <"$scratch/input" >"$scratch/expected"
    for library in preloaded all; do
        run $library "$@" <"$scratch/input" >"$scratch/actual"
        [ -s "$scratch/actual" ] || fail "$1, $library: no output"
        cmp -s "$scratch/expected" "$scratch/actual" || fail "$1, $library: the output differs"
        served | grep -qvx 0 || fail "$1, $library: lull served no wait"
    done
}

same pigz -n -p 4
same zstd -q -T4 -B1M
same xz -1 -T4 --block-size=512KiB
same /usr/bin/python3 perf/programs/threads.py
