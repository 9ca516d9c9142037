#!/bin/sh
# Code compiled against each release's headers runs under contention on today's liblull.so, and shares objects with
# code compiled today. tests/releases/VERSION.tar.gz is the include folder that the release's `make install` wrote.
. tests/checks/common.sh
compile="$CC -std=c11 -D_GNU_SOURCE -O2 -g -pthread"
for source in tests/releases/*.c tests/runner/*.c; do
    $compile -Iprims -c "$source" -o "$scratch/new-$(basename "$source").o"
done

for archive in tests/releases/*.tar.gz; do
    headers=$scratch/$(basename "$archive" .tar.gz)
    mkdir "$headers" && tar -xzf "$archive" -C "$headers"
    $compile -I"$headers/include" -DSIDE=released_side -c tests/releases/side.c -o "$scratch/released.o"
    $compile "$scratch"/new-*.o "$scratch/released.o" -L"$BUILD" -llull -o "$scratch/mixed"
    readelf -d "$scratch/mixed" | grep -q 'NEEDED.*liblull.so.0' || fail "not linked with liblull.so.0"
    LD_LIBRARY_PATH=$BUILD "$scratch/mixed" >"$scratch/log" 2>&1 || fail "$archive: $(tail -30 "$scratch/log")"
done
