#!/bin/sh
# The example server, over loopback, under the sanitizers.
. tests/checks/common.sh
for sanitizer in address,undefined thread; do
    gcc -std=c11 -O1 -g -fsanitize=$sanitizer -fno-sanitize-recover=all -Iprims -pthread docs/examples/server.c \
        "$BUILD/liblull.a" -o "$scratch/server"
    python3 tests/checks/server_clients.py "$scratch/server" "$scratch/greeting" $sanitizer || fail "with $sanitizer"
done
