#!/bin/sh
# The ways into liblull-pthread-all.so: symbol versions, C11, linking, start-up, and other preloads beside it.
. tests/checks/posix.sh
compile="$CC -std=c11 -D_GNU_SOURCE -O1 -pthread"

exports "$preload_all" | sed 's/@.*/@/; s/^/^/' >"$scratch/names"
expect "symbol versions" "$(exports "$preload_all")" "$(exports "$($CC -print-file-name=libc.so.6)" | grep -f "$scratch/names")"

$compile tests/programs/c11_cnd.c -o "$scratch/c11"
run all "$scratch/c11"
expect "C11 waits served" "$(served)" 2

$compile tests/programs/before_constructors.c -o "$scratch/early"
$compile -DAS_PLUGIN -shared -fPIC tests/programs/before_constructors.c -o "$scratch/early.so"
run all "$scratch/early"
run all "$scratch/early" "$scratch/early.so"

[ -z "$EMULATOR" ] || exit 0
# shellcheck disable=SC2046
g++ -O1 -Wl,--as-needed,-rpath,"$scratch/lib" tests/programs/std_condition_variable.cc -o "$scratch/linked" \
    $(PKG_CONFIG_PATH="$scratch/lib/pkgconfig" pkg-config --libs lull-pthread-all)
run linked "$scratch/linked"
expect "waits served when linked" "$(served)" 4

build_scenarios others tests/posix/all/*.c tests/posix/gate.c
$CC -pthread "$objects"/*.o -ldl -o "$scratch/others"
for other in libjemalloc.so.2 libtcmalloc_minimal.so.4; do
    for preloads in "$other $preload_all" "$preload_all $other"; do
        run beside env LD_PRELOAD="$preloads" "$scratch/others" >"$scratch/output"
        expect "$preloads: warnings" "$(grep -v '^lull: pid' "$scratch/errors" || true)" ""
        [ "$(total mutexes)" -gt 0 ] || fail "$preloads: lull served no mutex"
        run beside env LD_PRELOAD="$preloads" "$scratch/early"
    done
done
for preloads in "$preload $preload_all" "$preload_all $preload"; do
    run beside env LD_PRELOAD="$preloads" "$scratch/others" releases c11 >"$scratch/output"
done

# A tool that comes after lull must see each lock, which lull otherwise takes by itself when it is free.
$compile -shared -fPIC -xc - -o "$scratch/tool.so" <<'END'
#include <dlfcn.h>
#include <unistd.h>
int pthread_mutex_lock(void *mutex)
{
    return write(1, "x", 1) != 1 || ((int (*)(void *))dlsym(RTLD_NEXT, "pthread_mutex_lock"))(mutex);
}
END
$compile -xc - -o "$scratch/thrice" <<'END'
#include <pthread.h>
#include <unistd.h>
int main(void)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    int failed = write(1, ":", 1) != 1;
    for (int i = 0; i < 3; i++)
        failed |= pthread_mutex_lock(&mutex) | pthread_mutex_unlock(&mutex);
    return failed;
}
END
expect "locks that a later preload sees" "$(LD_PRELOAD="$preload_all $scratch/tool.so" "$scratch/thrice")" ":xxx"
