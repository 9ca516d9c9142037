#!/bin/sh
# Real gdb finds the installed script, and shows states, waits and holders in a live process and in its core file.
. tests/checks/common.sh
make -s install BUILD="$BUILD" PREFIX="$scratch" >/dev/null
source=$PWD/tests/programs/stuck.c
cd "$scratch"
waits="stuck.c:$(grep -n '/\* waits' "$source" | cut -d: -f1)"
holds="stuck.c:$(grep -n '/\* holds' "$source" | cut -d: -f1)"
{
    echo 'info lull'
    printf 'print %s\n' left changed table urgent slots started meeting jobs letters line timers sessions stop
} >commands

# debug ARGUMENT... The folder stands for gdb's own, where an install for the whole system puts the script.
debug() {
    timeout 100 gdb -nx -batch -iex "add-auto-load-safe-path $scratch/share" -iex "add-auto-load-scripts-directory $scratch/share/gdb/auto-load" \
        "$@" >output 2>&1 || fail "gdb: $(cat output)"
}

shows() {
    for line; do grep -qE -- "$line" output || fail "no '$line' in: $(cat output)"; done
}

shows_all() {
    shows "^thread . \(LWP [0-9]+\) waits for right .* in lull_mutex_lock_timed, called from cross at .*$waits\$" \
        'waits for left ' 'waits for spare .* in lull_cond_wait, called from await_change' \
        'lull_mutex: held.*may have waiters' 'lull_cond: no waiters' 'lull_pi_mutex: held by thread 1 ' 'lull_semaphore: 4 units' \
        'lull_event: set' 'lull_latch: 0 arrivals' 'lull_queue: 2 of 3 items, closed' 'lull_unbounded_queue: 7 items' \
        'lull_channel: 2 of 3 items' 'lull_delay_queue: 0 pending' 'lull_expire_map: not initialised' 'lull_cancel_token: cancelled' "$@"
    expect "waiting threads" "$(grep -c ' waits for ' output)" 3
}

# check LINE... for the program that has just been built
check() {
    debug -ex run -x commands -ex 'generate-core-file core' ./stuck
    shows_all "$@"
    debug -x commands ./stuck core
    shows_all "$@"
}

gcc -g -O1 -pthread -Iinclude "$source" -Llib -llull -Wl,-rpath,"$scratch/lib" -o stuck
check 'lull_rwlock: held by 1 readers'

gcc -g -O0 -DLULL_CHECKED -pthread -Iinclude "$source" lib/liblull.a -o stuck
check "^left .* is held by thread . \(LWP [0-9]+\) since .*$holds\$" 'lull_rwlock: held for reading by thread 1 ' '^Deadlock: thread 2 .*, thread 3 [^,]*$'

# With no debugging information at all, it still finds the waits.
gcc -O2 -pthread -Iinclude "$source" lib/liblull.a -Wl,--strip-debug -o stuck
debug -x share/lull/lull-gdb.py -ex run -ex 'info lull' ./stuck
shows 'waits for left .* called from cross' 'waits for right ' 'waits for changed '
