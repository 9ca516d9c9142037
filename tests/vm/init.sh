#!/bin/sh
# The virtual machine's first process. It runs each program in /lull, and reports on the console.
mount -t proc proc /proc
mount -t devtmpfs devtmpfs /dev
mount -t sysfs sysfs /sys
mkdir -p /dev/shm /tmp
cd /lull || exit
export LD_LIBRARY_PATH=/lull
echo "vm: $(uname -rm), $(grep -c ^processor /proc/cpuinfo) CPUs"

result=passed
run() {
    echo "vm: $*"
    env "$@" || result=failed
}

# shellcheck disable=SC2046
run ./scenarios $(cat prefixes)
if [ -z "$(cat prefixes)" ]; then
    run ./lse-scenarios arch/ mutex/ rwlock/ every_wait/
    run LD_PRELOAD=/lull/liblull-pthread.so ./conds
    run LD_PRELOAD=/lull/liblull-pthread-all.so ./conds
    run LD_PRELOAD=/lull/liblull-pthread-all.so ./others
fi
echo "vm: $result"
poweroff -f
