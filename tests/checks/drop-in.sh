#!/bin/sh
# The ways in: exports and symbol versions, C++, C11, peer processes, and the settings.
. tests/checks/posix.sh
compile="$CC -std=c11 -D_GNU_SOURCE -O1 -pthread"
libc=$($CC -print-file-name=libc.so.6)

expect "exports" "$(exports "$preload")" "$(exports "$libc" | grep '^pthread_cond_')"

# client FLAG...
client() {
    $compile "$@" tests/programs/versioned_client.c -o "$scratch/client"
    run preloaded "$scratch/client" monotonic
    expect "waits served with $*" "$(served)" 5
}
client
client -DCLOCKWAIT_VERSION='"GLIBC_2.30"'
if exports "$libc" | grep -q pthread_cond_wait@GLIBC_2.2.5; then
    client -DCOND_VERSION='"GLIBC_2.2.5"' -DOBJECT_BYTES=8
fi
exports "$preload" | sed 's/@.*//' | uniq | sed 's/.*/void &(void) {}/' | $CC -w -shared -xc - -o "$scratch/libunversioned.so"
client -L"$scratch" -Wl,--no-as-needed,-rpath,"$scratch" -lunversioned

# each_way COMPILER SOURCE WAITS
each_way() {
    $1 -pthread "$2" -o "$scratch/preloaded"
    # shellcheck disable=SC2086
    $1 -Wl,--as-needed "$2" $relink -o "$scratch/dynamic" && $1 -static "$2" $relink -o "$scratch/static"
    for way in preloaded dynamic static; do
        run $way "$scratch/$way"
        expect "$2, $way: warnings" "$(grep -v 'waits served' "$scratch/errors" || true)" ""
        expect "$2, $way: waits served" "$(served)" "$3"
    done
}
each_way "$compile" tests/programs/c11_cnd.c 0
[ -n "$EMULATOR" ] || each_way "g++ -O1" tests/programs/std_condition_variable.cc 4

# peers CREATOR FIRST SECOND
peers() {
    rm -f "$scratch/board"
    run "$1" "$scratch/peer-$1" "$scratch/board" create
    run "$2" "$scratch/peer-$2" "$scratch/board" 0 &
    run "$3" "$scratch/peer-$3" "$scratch/board" 1
    wait $!
}
$compile tests/programs/shared_peer.c -o "$scratch/peer-libc"
cp "$scratch/peer-libc" "$scratch/peer-preloaded"
# shellcheck disable=SC2086
$compile tests/programs/shared_peer.c $relink -o "$scratch/peer-dynamic" && $compile -static tests/programs/shared_peer.c $relink -o "$scratch/peer-static"
peers libc preloaded libc
peers preloaded libc preloaded
peers static static dynamic

[ -z "$EMULATOR" ] || exit 0
make -s "$scratch/lto/liblull-pthread.so" BUILD="$scratch/lto" CFLAGS='-O2 -flto'
expect "exports with -flto" "$(exports "$scratch/lto/liblull-pthread.so")" "$(exports "$preload")"

# shellcheck disable=SC2086
{
    $compile -fsanitize=thread tests/programs/versioned_client.c $relink -o "$scratch/client"
    run relinked "$scratch/client"
    expect "waits served beside ThreadSanitizer" "$(served)" 4
    $compile -Wl,--exclude-libs,ALL tests/programs/versioned_client.c $relink -o "$scratch/client"
    run relinked "$scratch/client"
    grep -q 'other modules do not see' "$scratch/errors" || fail "no warning of hidden functions"
}

# The conformance scenario for fork, run by a library's constructor, which comes before the preload's.
$compile -shared -fPIC tests/programs/early_fork.c tests/posix/waking.c tests/posix/gate.c tests/runner/scenario.c \
    tests/runner/threads.c tests/runner/process.c -o "$scratch/libearly.so"
echo 'int main(void) { return 1; }' | $CC -xc - -Wl,--no-as-needed "-Wl,$scratch/libearly.so" -o "$scratch/early"
LULL_TEST_HANG_SECONDS=20 run preloaded "$scratch/early"

$compile tests/programs/versioned_client.c -o "$scratch/client"
messages() {
    env LD_PRELOAD="$preload" "$@" "$scratch/client" 2>&1 | sed 's/pid [0-9]*/pid N/'
}
expect "by default" "$(messages)" ""
expect "LULL_STATS=0" "$(messages LULL_STATS=0)" ""
expect "LULL_STATS=yes" "$(messages LULL_STATS=yes)" "lull: LULL_STATS: expected 0 or 1; using 0"
expect "a bad LULL_SPIN" "$(messages LULL_SPIN=lots | grep -c '^lull: LULL_SPIN: expected')" 1
expect "a long spin" "$(messages LULL_STATS=1 LULL_SPIN=1000ms)" \
    "lull: pid N: 4 waits served, 2 ended while spinning, 0 slept; 0 process-shared waits left to libc"
