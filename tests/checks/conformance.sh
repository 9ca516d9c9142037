#!/bin/sh
# The pthread conformance scenarios pass on plain libc, under both preloads, and relinked both ways; and lull serves
# every one of them. Those for the other objects pass on plain libc and under liblull-pthread-all.so.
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

run libc "$scratch/libc" waking timing mutexes cancelling stopping
expect "statistics from plain libc" "$(served)" ""
for way in preloaded all dynamic static; do
    (run $way "$scratch/$way" >"$scratch/output") || fail "$(cat "$scratch/output")"
    cat "$scratch/output"
    passed=$(sed -n 's/^\([0-9]*\) passed.*/\1/p' "$scratch/output")
    [ "$(served | grep -cvx 0)" -ge "$passed" ] || fail "$way: lull did not serve all $passed scenarios"
done

build_scenarios others tests/posix/all/*.c tests/posix/gate.c
$CC -pthread "$objects"/*.o -ldl -o "$scratch/others"
for way in libc all; do
    (run $way "$scratch/others" >"$scratch/output") || fail "$(cat "$scratch/output")"
    cat "$scratch/output"
done
for kind in mutexes rwlocks semaphores barriers 'condvar signals'; do
    [ "$(total "$kind")" -gt 0 ] || fail "lull counted nothing for $kind"
done
