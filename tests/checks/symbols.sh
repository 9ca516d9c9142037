#!/bin/sh
# liblull.a takes nothing from outside but the allowed symbols, and defines only names of its own.
. tests/checks/common.sh
nm=$($CC -print-prog-name=nm)

outside_symbols() {
    $nm --defined-only --extern-only --just-symbols "$@" | sort -u >"$scratch/defined"
    $nm --undefined-only --just-symbols "$@" | sort -u | comm -23 - "$scratch/defined" |
        grep -vxFf tests/checks/allowed-symbols.txt || true
}

expect "symbols outside the allowed list" "$(outside_symbols "$BUILD/liblull.a")" ""
expect "symbols without the prefix" "$(grep -v '^lull_' "$scratch/defined" || true)" ""

echo 'int pthread_self(void) __attribute__((weak)); int f(void) { return pthread_self(); }' |
    $CC -w -fno-stack-protector -xc -c - -o "$scratch/planted.o"
expect "a planted weak reference" "$(outside_symbols "$BUILD/liblull.a" "$scratch/planted.o")" pthread_self
