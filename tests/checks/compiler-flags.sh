#!/bin/sh
# The headers' inline code works under the flags that users' builds set, and so does a library that is built with them.
. tests/checks/common.sh
compiler_flags='-masm=intel -O0 -Os -O3@-flto -fno-plt@-fPIC -fvisibility=hidden@-fPIC -fno-pie@-no-pie -fno-inline@-mno-red-zone'
[ "$(uname -m)" = x86_64 ] || compiler_flags='-O0 -Os -O3@-flto -fno-plt@-fPIC -fvisibility=hidden@-fPIC -fno-pie@-no-pie'

# tour COMPILER LIBRARY FLAGS
tour() {
    # shellcheck disable=SC2086
    $1 -std=c11 -D_GNU_SOURCE -O2 $3 -pthread -Iprims tests/programs/tour.c tests/common/blockers.c "$2" -o "$scratch/tour"
    LD_LIBRARY_PATH=$BUILD timeout 60 "$scratch/tour" || fail "$*: status $?"
}

for flags in $compiler_flags; do
    tour gcc "$BUILD/liblull.so" "$(echo "$flags" | tr @ ' ')"
    tour clang "$BUILD/liblull.a" "-fuse-ld=lld $(echo "$flags" | tr @ ' ')"
done

for flags in "-O0 ${compiler_flags%% *}" '-Os -flto'; do
    make -s -j2 "$scratch/build/liblull.a" BUILD="$scratch/build" CC=gcc CFLAGS="$flags"
    tour gcc "$scratch/build/liblull.a" "$flags"
    # shellcheck disable=SC2086
    g++ -std=c++17 $flags -pthread -Iprims tests/programs/unwinding.cc "$scratch/build/liblull.a" -o "$scratch/unwinding"
    timeout 60 "$scratch/unwinding" || fail "unwinding with $flags"
done
