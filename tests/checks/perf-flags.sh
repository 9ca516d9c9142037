#!/bin/sh
# The harness runs every scenario to a right result, also on one CPU, writes valid CSV and JSON, and names bad flags.
. tests/checks/common.sh
perf=$BUILD/lull-perf
quick="--duration 1 --repeats 1"

# shellcheck disable=SC2086
{
    $perf $quick --rows targets --format json >"$scratch/all.json" 2>"$scratch/progress"
    $perf $quick >"$scratch/summary" 2>/dev/null
    $perf $quick --full --scenario mutex-long >"$scratch/full" 2>/dev/null
    $perf $quick --scenario round-trip,mutex --threads 3,5 --pin no --hog --format csv >"$scratch/own.csv" 2>/dev/null
    taskset -c "$(taskset -cp $$ | sed 's/.*: //; s/[-,].*//')" "$perf" $quick --scenario round-trip >"$scratch/one-cpu" 2>/dev/null
}
$perf --list | awk '!/^ / { print $1 }' >"$scratch/names"
python3 tests/checks/perf_output.py "$scratch/all.json" "$scratch/own.csv" "$scratch/names"
grep -q 'round-trip' "$scratch/progress" || fail "no progress shown"
grep -q 'skipped, which need a second CPU' "$scratch/one-cpu" || fail "one CPU: nothing said of the skipped targets"
grep -q '^Mutex, uncontended' "$scratch/summary" || fail "the summary lacks its headlines"
[ "$(wc -l <"$scratch/summary")" -le 45 ] || fail "the summary is longer than a screen"
grep -q '^== mutex-long' "$scratch/full" || fail "--full prints no tables"
grep -q '^Mutex held 1 us' "$scratch/full" || fail "--full prints no summary"

# With no C++ compiler those peers are named, and the rest run.
cp -a "$BUILD/perf" "$BUILD/lib" "$BUILD/shared" "$BUILD/settings" "$BUILD"/liblull* "$scratch"
rm "$scratch"/perf/peers/*.link
make -s BUILD="$scratch" CXX=false "$scratch/lull-perf" 2>/dev/null
# shellcheck disable=SC2086
"$scratch/lull-perf" $quick --scenario barrier,mutex-long --threads 2 >"$scratch/fewer" 2>"$scratch/error"
grep -q 'skipping the peer abseil.*libabsl-dev' "$scratch/error" || fail "a missing peer is not named"
expect "sides without C++" "$(grep -c '^  \(abseil\|tbb\|std\|nsync\) ' "$scratch/fewer")" 1

$perf --help | grep -q -- --scenario || fail "--help does not list the flags"

for bad in --frob --threads=0 --threads=2,x --duration=-1 --repeats=1x --cpus=99999 --pin=maybe --format=xml \
    --scenario=nothing --side=nobody --rows=some --duration stray; do
    status=0
    $perf "$bad" >/dev/null 2>"$scratch/error" || status=$?
    expect "status for $bad" $status 2
    grep -qF -- "${bad%%=*}" "$scratch/error" || fail "the message for $bad does not name it"
done
