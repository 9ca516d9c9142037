#!/bin/sh
# The profile counts each wait once, at the program's own call, however lull is compiled and linked.
. tests/checks/common.sh
export LD_LIBRARY_PATH="$BUILD"

for how in "gcc -O2 $BUILD/liblull.a" "gcc -O0 -static $BUILD/liblull.a" "gcc -O2 -no-pie $BUILD/liblull.so" \
    "clang -O2 -fuse-ld=lld -Wl,--gc-sections $BUILD/liblull.a" "clang -O0 -DLULL_CHECKED $BUILD/liblull.a"; do
    # shellcheck disable=SC2086
    ${how% *} -std=c11 -D_GNU_SOURCE -pthread -Iprims tests/programs/hot_locks.c "${how##* }" -o "$scratch/hot"
    timeout 60 "$scratch/hot" >"$scratch/output" || fail "$how: $(cat "$scratch/output")"
    for line in ';main;(count_sleeps;)?wait_long;lock:cache\+0x8 [0-9]{9,}$' ';wait_idly;wait:idle [0-9]+$' '^Waits for locks: none$' \
        '^ +[0-9.]+ [mu]?s +1 +[0-9.]+ [mu]?s +0%  flags\+0x[0-9a-f]+ +(main|overflow) \(hot\+0x' 'and [0-9]+ more'; do
        grep -qE -- "$line" "$scratch/output" || fail "$how: no '$line' in: $(cat "$scratch/output")"
    done
done
