#!/bin/sh
# The simulator reports each kind of planted failure, with source lines, and its replay command repeats the run.
. tests/checks/common.sh

# finds SCENARIO CAUSE
finds() {
    if "$BUILD/lull-sim" "planted/$1" >"$scratch/first"; then fail "$1 passed"; fi
    grep -q "^cause: $2" "$scratch/first" || fail "$1: expected '$2', got '$(grep ^cause "$scratch/first")'"
    sh -c "$(sed -n 's/^replay: //p' "$scratch/first")" >"$scratch/again" || true
    cmp -s "$scratch/first" "$scratch/again" || fail "$1: the replay differs"
}

finds store_buffering 'broken invariant'
grep -q 'STALE.*raise_and_look, engine.c:[0-9]' "$scratch/first" || fail "the trace does not show the stale load"
finds race 'race: .* engine.c:[0-9]* is not ordered after .* publish'
finds freed_memory 'late touch: .* freed'
finds returned_frame 'late touch: .* stack frame'
finds plain_read_after_release 'race: .* release_then_read'
finds racing_memset 'race: .* fill'
finds lost_wake_up 'deadlock or lost wake-up'
export LULL_SIM_BRIEF=1
finds livelock livelock
