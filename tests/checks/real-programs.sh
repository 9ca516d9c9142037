#!/bin/sh
# Debian's threaded programs give the same output under the preload, and lull serves their waits.
. tests/checks/posix.sh
seq 1 1500000 >"$scratch/input"

# same COMMAND...
same() {
    "$@" <"$scratch/input" >"$scratch/expected"
    run preloaded "$@" <"$scratch/input" >"$scratch/actual"
    [ -s "$scratch/actual" ] || fail "$1: no output"
    cmp -s "$scratch/expected" "$scratch/actual" || fail "$1: the output differs"
    served | grep -qvx 0 || fail "$1: lull served no wait"
}

same pigz -n -p 4
same zstd -q -T4 -B1M
same xz -1 -T4 --block-size=512KiB
same /usr/bin/python3 perf/programs/threads.py
