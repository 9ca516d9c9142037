#!/bin/sh
# A static program that uses only flag2 gains under 8 KiB of code, and none of the other primitives.
. tests/checks/common.sh

text_size() {
    build_program flag2_only "$@"
    size "$scratch/flag2_only" | awk 'NR == 2 { print $1 }'
}

without=$(text_size -DWITHOUT_LULL)
gain=$(($(text_size) - without))
[ "$gain" -gt 0 ] || fail "lull added nothing"
[ "$gain" -lt 8192 ] || fail "flag2 added $gain bytes"
expect "other primitives" "$(nm "$scratch/flag2_only" | grep -E 'lull_.*(mutex|cond|waitq|monitor|queue|rcu)' || true)" ""
