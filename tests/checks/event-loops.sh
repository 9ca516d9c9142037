#!/bin/sh
# The poller under libuv. The scenarios have it under plain epoll.
. tests/checks/common.sh
$CC -std=c11 -D_GNU_SOURCE -O2 -Iprims tests/programs/with_libuv.c "$BUILD/liblull.a" -luv -o "$scratch/with_libuv"
for spin in adaptive never; do
    LULL_SPIN=$spin timeout 60 "$scratch/with_libuv" || fail "spinning $spin: status $?"
done
