# shellcheck shell=sh
# Sourced by the drop-in's checks. Installs the build under $scratch.
. tests/checks/common.sh
make -s install BUILD="$BUILD" CC="$CC" PREFIX="$scratch" >/dev/null
preload=$scratch/lib/liblull-pthread.so
preload_all=$scratch/lib/liblull-pthread-all.so
# shellcheck disable=SC2034
relink=$(PKG_CONFIG_PATH="$scratch/lib/pkgconfig" pkg-config --libs lull-pthread)
target=$($CC -dumpmachine)
[ -z "$EMULATOR" ] || export LULL_TEST_EMULATED=1 QEMU_LD_PREFIX="/usr/$target"

# run WAY COMMAND... runs with statistics on, and standard error in $scratch/errors. WAY is `preloaded`, `all`
# or anything else.
run() {
    way=$1
    shift
    setting=LULL_UNUSED=
    [ "$way" != preloaded ] || setting=LD_PRELOAD=$preload
    [ "$way" != all ] || setting=LD_PRELOAD=$preload_all
    # shellcheck disable=SC2086
    timeout 300 ${EMULATOR:-env} ${EMULATOR:+-E} "$setting" ${EMULATOR:+-E} LULL_STATS=1 "$@" 2>"$scratch/errors" ||
        fail "$way: $* failed: $(grep -v '^lull: pid' "$scratch/errors")"
}

# run_scenarios WAY PROGRAM also prints what the program does, and keeps that in $scratch/output.
run_scenarios() {
    (run "$1" "$2" >"$scratch/output") || fail "$(cat "$scratch/output")"
    cat "$scratch/output"
}

# The number of waits that lull served in the last run, a line for each process.
served() {
    sed -n 's/^lull: pid [0-9]*: \([0-9]*\) waits served.*/\1/p' "$scratch/errors"
}

# total LABEL is the first number in that line of the last run's statistics, summed over the processes.
total() {
    sed -n "s/^lull: pid [0-9]*: $1: \([0-9]*\) .*/\1/p" "$scratch/errors" | awk '{ sum += $1 } END { print sum + 0 }'
}

# exports LIBRARY
exports() {
    $($CC -print-prog-name=nm) -D --defined-only "$1" | awk '$2 != "A" { print $3 }' | sort
}
