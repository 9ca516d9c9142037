#!/bin/sh
# Usage: soak.sh BUILD MINUTES JOBS
# Takes turns at the stress scenarios, plain and sanitized, and at seeded simulator runs. Stops at the first failure.
set -eu
build=$1 minutes=$2 jobs=$3
case $minutes in
'' | *[!0-9]* | 0*)
    echo "MINUTES must be a whole number from 1, not '$minutes'" >&2
    exit 2
    ;;
esac

seed=${LULL_TEST_SEED:-$(date +%s)}
end=$(($(date +%s) + 60 * minutes))
while true; do
    for program in lull-test-plain lull-sim variants/asan/lull-test-plain variants/tsan/lull-test-plain; do
        left=$((end - $(date +%s)))
        [ "$left" -gt 0 ] || exit 0
        seed=$((seed + 1))
        echo "== $program, seed $seed, $left s to go"
        if [ "$program" = lull-sim ]; then
            "$build/$program" --only-seeded --seeds 10000 --seed "$seed" --jobs "$jobs"
        else
            LULL_TEST_SEED=$seed LULL_TEST_MS=${LULL_TEST_MS:-200} "$build/$program"
        fi
    done
done
