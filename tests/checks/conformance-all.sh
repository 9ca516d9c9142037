#!/bin/sh
# The conformance scenarios for mutexes, semaphores, read/write locks and barriers pass under liblull-pthread-all.so, which
# serves them, and on plain libc.
. tests/checks/posix.sh

build_scenarios others tests/posix/all/*.c tests/posix/gate.c
$CC -pthread "$objects"/*.o -ldl -o "$scratch/others"
run_scenarios all "$scratch/others"
for kind in mutexes rwlocks semaphores barriers 'condvar signals'; do
    [ "$(total "$kind")" -gt 0 ] || fail "lull counted nothing for $kind"
done
run_scenarios libc "$scratch/others"
