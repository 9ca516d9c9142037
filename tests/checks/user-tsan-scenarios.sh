#!/bin/sh
# The scenarios, built with ThreadSanitizer over the ordinary library, give no report.
. tests/checks/common.sh
export TSAN_OPTIONS="exitcode=66 atexit_sleep_ms=0 allocator_may_return_null=1 halt_on_error=1"
# shellcheck disable=SC2046
gcc -std=c11 -D_GNU_SOURCE -O1 -g -fsanitize=thread -pthread -Iprims $(find tests/common tests/runner tests/scenarios -name '*.c') \
    "$BUILD/liblull.a" -o "$scratch/scenarios"
"$scratch/scenarios" >"$scratch/log" || fail "$(cat "$scratch/log")"
