#!/bin/sh
# LULL_SPIN is parsed, and a bad value gets one warning and the default.
. tests/checks/common.sh
build_program print_spin

# check SETTING WARNINGS VARIABLE=VALUE...
check() {
    setting=$1 warnings=$2
    shift 2
    # shellcheck disable=SC2086
    expect "$*" "$(env "$@" $EMULATOR "$scratch/print_spin" 2>"$scratch/errors")" "$setting"
    expect "warnings for $*" "$(grep -c '^lull: LULL_SPIN: expected' "$scratch/errors")" "$warnings"
}

check -1 0 XLULL_SPIN=never LULL_SPINS=never LULL_SPI=never X=LULL_SPIN=never
check -1 0 LULL_SPIN=
check -1 0 LULL_SPIN=adaptive
check 0 0 LULL_SPIN=never
check 0 0 LULL_SPIN=0
check 500 0 LULL_SPIN=500
check 500 0 LULL_SPIN=500ns
check 20000 0 "PADDING=$(printf '%9000s' x)" LULL_SPIN=20us
check 1000000000 0 LULL_SPIN=1000ms
for bad in sometimes -1 1001ms 1.5us us '20 us' 20usx 99999999999999999999999999999999999999999ms; do
    check -1 1 "LULL_SPIN=$bad"
done
