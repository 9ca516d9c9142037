#!/bin/sh
# liblull-pthread-all.so serves exactly the waits that find their object taken, spins for them, and counts them. It takes
# a free mutex of glibc's by itself.
. tests/checks/posix.sh
$CC -std=c11 -D_GNU_SOURCE -O1 -pthread tests/programs/counted_waits.c -o "$scratch/waits"

# counts SPIN ARGUMENT prints the numbers for condvars, wake calls put off, mutexes, rwlocks, semaphores and barriers.
counts() {
    run all env LULL_SPIN="$1" "$scratch/waits" "$2"
    sed 's/^lull: pid [0-9]*//; s/[^0-9]\{1,\}/ /g; s/^ //; s/ $//' "$scratch/errors" | paste -sd/
}
expect "one thread" "$(counts never alone)" "0 0 0 0/0/0 0 0 1/0 0 0/1 0 0/0 0 0 0"
run all "$scratch/waits" relock
expect "waits that end while spinning" "$(counts 1000ms spinning)" "1 1 0 0/0/1 1 0 0/1 1 0/1 1 0/1 1 0 0"
late=$(counts never signals | cut -d/ -f2)
if [ "$late" -lt 1 ] || [ "$late" -gt 20 ]; then fail "20 signals put off $late wake calls"; fi

offset=$(gdb -nx -batch -ex "set exec-wrapper env LD_PRELOAD=$preload_all" -ex 'break main' -ex run \
    -ex 'output *(long *)&lull_thread_id_offset' --args "$scratch/waits" alone 2>&1 | tail -1)
[ "$offset" -gt 0 ] || fail "the trial at start-up has failed: $offset"
