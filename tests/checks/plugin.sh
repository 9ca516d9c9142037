#!/bin/sh
# A plugin that uses RCU, with either library, can be loaded and unloaded again and again, and leaks nothing.
# A load alone does not register for membarrier, and LULL_RCU_FENCES is obeyed.
. tests/checks/common.sh
$CC -std=c11 -D_GNU_SOURCE -pthread tests/programs/plugin.c -ldl -o "$scratch/host"

for library in liblull.so liblull.a; do
    $CC -std=c11 -O2 -Iprims -DAS_PLUGIN -shared -fPIC tests/programs/plugin.c "$BUILD/$library" -o "$scratch/plugin.so"
    LD_LIBRARY_PATH=$BUILD "$scratch/host" "$scratch/plugin.so" || fail "with $library"
done

# membarriers SETTING
membarriers() {
    LULL_RCU_FENCES=$1 strace --seccomp-bpf -fe membarrier -o "$scratch/trace" "$scratch/host" "$scratch/plugin.so" 2>"$scratch/errors"
    grep -c membarrier "$scratch/trace" || true
}
expect "membarrier calls with fences" "$(membarriers 1)" 0
[ "$(membarriers 0)" -gt 0 ] || fail "0 switched membarrier off"
expect "warnings for 0" "$(cat "$scratch/errors")" ""
[ "$(membarriers 10)" -gt 0 ] || fail "a bad value switched membarrier off"
grep -q '^lull: LULL_RCU_FENCES: expected 0 or 1' "$scratch/errors" || fail "no warning of a bad value"

echo 'import ctypes, sys, threading
threading.Timer(0, int).start()
ctypes.CDLL(sys.argv[1])' | strace --seccomp-bpf -fe membarrier -o "$scratch/trace" python3 - "$BUILD/liblull.so"
expect "membarrier calls in a load beside threads" "$(grep -c membarrier "$scratch/trace" || true)" 0
