#!/bin/sh
# CPython's own tests of threads, queues and processes pass under both preloads.
. tests/checks/posix.sh
cd "$scratch"
for library in "$preload" "$preload_all"; do
    echo "== ${library##*/}"
    LD_PRELOAD=$library /usr/bin/python3 -m test -j8 --timeout 280 test_thread test_threading test_threading_local \
        test_threadsignals test_queue test_concurrent_futures test_multiprocessing_fork test_multiprocessing_forkserver \
        test_multiprocessing_spawn || fail "under $library"
done
