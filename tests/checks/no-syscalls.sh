#!/bin/sh
# The fast paths make no system call.
. tests/checks/common.sh
build_program fast_paths

calls_between_marks() {
    # shellcheck disable=SC2086
    ${EMULATOR:-strace} ${EMULATOR:+-strace} "$scratch/fast_paths" "$@" 2>"$scratch/trace" || fail "a fast path gave a wrong result"
    expect "marks in the trace" "$(grep -c getppid "$scratch/trace")" 2
    sed -n '/getppid/,/getppid/p' "$scratch/trace" | grep -v getppid >"$scratch/calls" || true
    # qemu-user wipes no page in a fork child, so there lull compares process ids.
    [ -z "$EMULATOR" ] || sed -i '/ getpid()/d' "$scratch/calls"
}

calls_between_marks
expect "system calls" "$(cat "$scratch/calls")" ""
calls_between_marks slow
grep -q futex "$scratch/calls" || fail "a slow path's futex call went unseen"
