#!/bin/sh
# Programs run on the bare runtime with nothing of libc in them, and the runtime refuses to work beside one.
. tests/checks/common.sh
make -s install BUILD="$BUILD" CC="$CC" PREFIX="$scratch" >/dev/null
flags=$(PKG_CONFIG_PATH="$scratch/lib/pkgconfig" pkg-config --cflags --libs lull-bare)
compile="$CC -std=c11 -D_GNU_SOURCE -O2"

# shellcheck disable=SC2086
{
    $compile docs/examples/bare.c $flags -Wl,-Map,"$scratch/map" -o "$scratch/example"
    expect "the example" "$($EMULATOR "$scratch/example")" "no libc here"
    expect "linked files" "$(sed -n 's|^LOAD .*/||p' "$scratch/map" | grep -v '^cc.*\.o$' | sort -u)" liblull-bare.a

    $compile -fno-builtin -fstack-protector-all tests/programs/bare_runtime.c $flags -o "$scratch/runtime"
    LULL_SPIN=7 $EMULATOR "$scratch/runtime" >"$scratch/output" || fail "bare_runtime.c, line $?"
    expect "the destructor" "$(cat "$scratch/output")" destructed
    status=0
    sh -c "cd $scratch && $EMULATOR ./runtime overflow; exit \$?" 2>/dev/null || status=$?
    expect "status of a stack overflow" $status 139

    if $compile -static -I"$scratch/include" docs/examples/bare.c "$scratch/lib/liblull-bare.a" -o "$scratch/mixed" 2>"$scratch/errors"; then
        fail "it linked beside libc"
    fi
    grep -q "multiple definition of ._start" "$scratch/errors" || fail "the link beside libc failed for another reason"
}

[ -z "$EMULATOR" ] || exit 0
LULL_SPIN=7 strace -o "$scratch/trace" "$scratch/runtime" >/dev/null
expect "clock calls that missed the vDSO, which start-up makes once for each clock" "$(grep -c 'clock_gettime(CLOCK' "$scratch/trace")" 2
expect "stacks freed" "$(grep -c '^munmap(.*, 11[0-9]\{5\})' "$scratch/trace")" 100
$compile -nostartfiles -I"$scratch/include" docs/examples/bare.c "$scratch/lib/liblull-bare.a" -o "$scratch/mixed"
sh -c "cd $scratch && ./mixed; exit" 2>&1 | grep -q 'must be linked with -nostdlib -static' || fail "it ran beside a dynamic libc"
