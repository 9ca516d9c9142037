#!/bin/sh
# The drop-in says so when a module goes around it, and a relinked program exports all of its functions.
. tests/checks/posix.sh
compile="$CC -std=c11 -D_GNU_SOURCE -O2 -pthread"
$compile -DAS_PLUGIN -shared -fPIC tests/programs/deepbind.c -o "$scratch/plugin.so"
$compile tests/programs/deepbind.c -ldl -o "$scratch/host"
warnings() {
    run preloaded "$scratch/host" "$scratch/plugin.so" "$@"
    grep -c '^lull: .*RTLD_DEEPBIND' "$scratch/errors" || true
}
expect "warnings with an ordinary plugin" "$(warnings)" 0
expect "warnings with RTLD_DEEPBIND" "$(warnings deeply)" 1

# A linker exports by itself only what some library of the link also has, so this stands for an old glibc.
echo 'void _start(void) {}' >"$scratch/empty.c"
# shellcheck disable=SC2086
$CC -pie -nostdlib -Wl,--unresolved-symbols=ignore-all "$scratch/empty.c" $relink -o "$scratch/without-libc"
nm -D --defined-only "$scratch/without-libc" | grep -q pthread_cond_clockwait || fail "pthread_cond_clockwait is not exported"
