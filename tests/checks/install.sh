#!/bin/sh
# The installed library builds the README's example as strict C and C++, static and shared.
. tests/checks/common.sh
prefix=$scratch/prefix
make -s install BUILD="$scratch/build" DESTDIR="$scratch/stage" PREFIX="$prefix"
mv "$scratch/stage$prefix" "$prefix"
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig" LD_LIBRARY_PATH="$prefix/lib"

# shellcheck disable=SC2016
sed -n '/^```c$/,/^```$/p' README.md | sed '/^```/d' >"$scratch/example.c"
for compiler in "gcc -std=c11" "clang -std=c11" "g++ -std=c++17 -xc++" "clang++ -std=c++17 -xc++"; do
    for linking in "" -static; do
        # shellcheck disable=SC2046,SC2086
        $compiler -Wall -Wextra -Wpedantic -Werror $linking -pthread "$scratch/example.c" \
            $(pkg-config --cflags --libs lull) -o "$scratch/example"
        expect "$compiler $linking" "$("$scratch/example")" 42
    done
done
