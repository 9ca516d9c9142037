# shellcheck shell=sh
# Sourced by the drop-in's checks. Installs the build under $scratch.
. tests/checks/common.sh
make -s install BUILD="$BUILD" CC="$CC" PREFIX="$scratch" >/dev/null
preload=$scratch/lib/liblull-pthread.so
# shellcheck disable=SC2034
relink=$(PKG_CONFIG_PATH="$scratch/lib/pkgconfig" pkg-config --libs lull-pthread)
target=$($CC -dumpmachine)
[ -z "$EMULATOR" ] || export LULL_TEST_EMULATED=1 QEMU_LD_PREFIX="/usr/$target"

# run WAY COMMAND... runs with statistics on, and standard error in $scratch/errors. WAY is `preloaded` or anything else.
run() {
    way=$1
    shift
    setting=LULL_UNUSED=
    [ "$way" != preloaded ] || setting=LD_PRELOAD=$preload
    # shellcheck disable=SC2086
    timeout 300 ${EMULATOR:-env} ${EMULATOR:+-E} "$setting" ${EMULATOR:+-E} LULL_STATS=1 "$@" 2>"$scratch/errors" ||
        fail "$way: $* failed: $(grep -v 'waits served' "$scratch/errors")"
}

# The number of waits that lull served in the last run, a line for each process.
served() {
    sed -n 's/^lull: pid [0-9]*: \([0-9]*\) waits served.*/\1/p' "$scratch/errors"
}
