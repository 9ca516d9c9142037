#!/bin/sh
# Timed waits end on time under libfaketime: lull's own, and the drop-in's in either order of preloading.
. tests/checks/posix.sh
compile="$CC -std=c11 -D_GNU_SOURCE -O2 -pthread"
$compile -Iprims tests/programs/tour.c tests/common/blockers.c "$BUILD/liblull.a" -o "$scratch/tour"
$compile tests/programs/cond_timeouts.c -o "$scratch/timeouts"
# shellcheck disable=SC2086
$compile tests/programs/cond_timeouts.c $relink -o "$scratch/relinked"
fake=$(faketime -m -f +0 printenv LD_PRELOAD)

# faked TIME PRELOADS PROGRAM
faked() {
    timeout 30 env FAKETIME="$1" LD_PRELOAD="$2" "$scratch/$3" || fail "$*: status $?"
}

for time in +3d -3d; do
    faked $time "$fake" tour
    faked $time "$fake" relinked
    faked $time "$fake $preload" timeouts
    faked $time "$preload $fake" timeouts
done
faked '2001-02-03 04:05:06' "$fake" tour # a clock that stands still
