#!/bin/sh
# The scenarios pass where madvise, sched_yield and rseq are refused. Arguments name some.
. tests/checks/common.sh
$CC -std=c11 -D_GNU_SOURCE tests/programs/filtered.c -lseccomp -o "$scratch/filtered"
"$scratch/filtered" refuse madvise,sched_yield,rseq "$BUILD/lull-test-plain" "$@" >"$scratch/log" 2>&1 || fail "$(cat "$scratch/log")"
