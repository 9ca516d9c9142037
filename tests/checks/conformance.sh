#!/bin/sh
# The condition variable's conformance scenarios pass on plain libc, under both preloads, and relinked both ways; and lull serves
# every one of them.
. tests/checks/posix.sh

build_scenarios cond tests/posix/*.c
$CC -pthread "$objects"/*.o -o "$scratch/libc"
cp "$scratch/libc" "$scratch/preloaded"
cp "$scratch/libc" "$scratch/all"
# shellcheck disable=SC2086
{
    $CC "$objects"/*.o $relink -o "$scratch/dynamic"
    $CC -static "$objects"/*.o $relink -o "$scratch/static"
}

for way in preloaded all dynamic static; do
    run_scenarios $way "$scratch/$way"
    passed=$(sed -n 's/^\([0-9]*\) passed.*/\1/p' "$scratch/output")
    [ "$(served | grep -cvx 0)" -ge "$passed" ] || fail "$way: lull did not serve all $passed scenarios"
done
run libc "$scratch/libc" waking timing mutexes cancelling stopping
expect "statistics from plain libc" "$(served)" ""
