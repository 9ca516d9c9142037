#!/bin/sh
# Installs from the tarball and from a git clone, deletes the source, and builds consumers in every way; then uninstalls.
. tests/checks/common.sh
project=$PWD
jobs=$(nproc)
libdir=glibc/lib/$(gcc -print-multiarch)
strict="-Wall -Wextra -Wpedantic -Werror"

make -s dist BUILD="$scratch" >/dev/null
tar -xzf "$scratch"/lull-*.tar.gz -C "$scratch"
mv "$scratch"/lull-*/ "$scratch/tarball"
make -s -j"$jobs" -C "$scratch/tarball" install DESTDIR="$scratch/stage" PREFIX="$scratch/glibc" LIBDIR="$scratch/$libdir" >/dev/null
mv "$scratch/stage$scratch/glibc" "$scratch/glibc"
if [ -e .git ]; then git clone -q . "$scratch/clone"; else cp -r "$scratch/tarball" "$scratch/clone"; fi
make -s -j"$jobs" -C "$scratch/clone" install CC=musl-gcc PREFIX="$scratch/musl" LIBDIR="$scratch/musl-libraries" >/dev/null
rm -rf "$scratch/tarball" "$scratch/clone"
cd "$scratch"

# consume LIBDIR COMPILER
consume() {
    export PKG_CONFIG_PATH="$scratch/$1/pkgconfig" LD_LIBRARY_PATH="$scratch/$1"
    for linking in "" -static; do
        # shellcheck disable=SC2046,SC2086
        $2 $strict -O2 $linking -pthread "$project/tests/programs/consumer.c" $(pkg-config --cflags --libs lull) -o consumer
        expect "$2 $linking" "$(./consumer)" "$(pkg-config --modversion lull)"
    done
}
consume musl-libraries "musl-gcc -std=c11"
consume musl-libraries "musl-gcc -std=c11 -DLULL_CHECKED"
for compiler in "gcc -std=c11" "clang -std=c11" "g++ -std=c++17 -xc++" "clang++ -std=c++17 -xc++"; do
    consume "$libdir" "$compiler"
done
# shellcheck disable=SC2046,SC2086
g++ -std=c++17 $strict -pthread "$project/docs/examples/jobs.cc" $(pkg-config --cflags --libs lull) -o jobs
./jobs >/dev/null || fail "<lull.hpp>"
glibc/bin/lull-run true 2>&1 | grep -q 'Waits for locks' || fail "lull-run"
for page in lull lull-run lull_mutex_lock; do
    MANPATH=glibc/share/man man $page | grep -q SYNOPSIS || fail "man $page"
done
readelf -d "$libdir/liblull.so" | grep -q 'SONAME.*liblull.so.0' || fail "no soname"
python3 -c '
import ctypes
lull, flag = ctypes.CDLL("liblull.so"), ctypes.c_uint32()
lull.lull_flag2_set(ctypes.byref(flag), True)
assert lull.lull_flag2_wait_until_try(ctypes.byref(flag), True) == 0 != lull.lull_flag2_wait_until_try(ctypes.byref(flag), False)
' || fail "the callable copies"

unset LD_LIBRARY_PATH
cmake -S "$project/tests/programs" -B cmake -DCMAKE_PREFIX_PATH="$scratch/glibc" >/dev/null
cmake --build cmake >/dev/null
for program in with_lull with_static with_bare; do cmake/$program >/dev/null || fail "CMake: $program"; done
LULL_STATS=1 cmake/with_pthread 2>&1 | grep -q '4 waits served' || fail "CMake: the drop-in"
LULL_STATS=1 cmake/with_pthread_all 2>&1 | grep -q 'semaphores: ' || fail "CMake: the drop-in for all objects"

make -s -C "$project" uninstall PREFIX="$scratch/glibc" LIBDIR="$scratch/$libdir"
expect "left by uninstall" "$(find glibc ! -type d)" ""
