#!/bin/sh
# A scenario that hangs fails, and the report names the scenario, the case and the thread.
. tests/checks/common.sh
build_program hang -pthread tests/runner/plain.c tests/runner/scenario.c tests/runner/threads.c

if (cd "$scratch" && LULL_TEST_HANG_SECONDS=1 ./hang) >"$scratch/report" 2>&1; then fail "the hang passed"; fi
for text in 'FAILED planted/hang \[a flag that nobody sets\]' 'hung for 1 s' 'in wait_for_ever sleeps on futex'; do
    grep -q "$text" "$scratch/report" || fail "the report lacks '$text'"
done
