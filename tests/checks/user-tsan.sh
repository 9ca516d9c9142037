#!/bin/sh
# A user's ThreadSanitizer build against the ordinary installed library is silent, and still reports a real race.
. tests/checks/common.sh
make -s install BUILD="$BUILD" PREFIX="$scratch" >/dev/null
export LD_LIBRARY_PATH="$scratch/lib" TSAN_OPTIONS="exitcode=66 atexit_sleep_ms=0 allocator_may_return_null=1"

for compiler in gcc clang; do
    for library in liblull.a liblull.so; do
        $compiler -std=c11 -D_GNU_SOURCE -O1 -g -fsanitize=thread -pthread -I"$scratch/include" \
            tests/programs/user_tsan.c tests/common/blockers.c "$scratch/lib/$library" -o "$scratch/user"
        # Several at once, so that a releaser is preempted beside a waiter that spins.
        for spin in never 100ms; do
            seq 8 | LULL_SPIN=$spin xargs -P4 -I{} "$scratch/user" || fail "$compiler, $library, LULL_SPIN=$spin: a false report"
        done
        for name in $("$scratch/user" list); do
            status=0
            "$scratch/user" race "$name" 2>"$scratch/report" || status=$?
            expect "$compiler, $library: status of a race beside $name" $status 66
            grep -q "global 'late_message'" "$scratch/report" || fail "$compiler, $library, $name: the wrong race"
        done
    done
done
