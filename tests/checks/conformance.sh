#!/bin/sh
# The pthread conformance scenarios pass on plain libc, preloaded, and relinked both ways; and lull serves every one of them.
. tests/checks/posix.sh

for source in tests/posix/*.c tests/runner/plain.c tests/runner/scenario.c tests/runner/threads.c tests/runner/process.c; do
    $CC -std=c11 -D_GNU_SOURCE -O1 -g -pthread -c "$source" -o "$scratch/$(basename "$source").o"
done
$CC -pthread "$scratch"/*.o -o "$scratch/libc"
cp "$scratch/libc" "$scratch/preloaded"
# shellcheck disable=SC2086
{
    $CC "$scratch"/*.o $relink -o "$scratch/dynamic"
    $CC -static "$scratch"/*.o $relink -o "$scratch/static"
}

run libc "$scratch/libc" waking timing mutexes cancelling
expect "statistics from plain libc" "$(served)" ""
for way in preloaded dynamic static; do
    (run $way "$scratch/$way" >"$scratch/output") || fail "$(cat "$scratch/output")"
    cat "$scratch/output"
    passed=$(sed -n 's/^\([0-9]*\) passed.*/\1/p' "$scratch/output")
    [ "$(served | grep -cvx 0)" -ge "$passed" ] || fail "$way: lull did not serve all $passed scenarios"
done
