#!/bin/sh
# Each example prints what its header says, and every C snippet in the docs is taken from one.
. tests/checks/common.sh

for source in docs/examples/*.c; do
    case $source in */bare.c | */server.c) continue ;; esac # these have checks of their own
    $CC -std=c11 -O2 -Iprims -pthread "$source" "$BUILD/liblull.a" -o "$scratch/example"
    expect "$source" "$("$scratch/example")" "$(sed -n 's|^ \* Prints: \(.*\) \*/$|\1|p' "$source")"
done

squeeze() {
    tr -d ' \n' <"$1"
}
awk -v folder="$scratch" '/^```/ { file = $0 ~ /^```c(pp)?$/ ? folder "/snippet" ++count : ""; next } file { print >file }' README.md docs/*.md
for source in docs/examples/*; do squeeze "$source"; done >"$scratch/examples"
for snippet in "$scratch"/snippet*; do
    grep -qF -- "$(squeeze "$snippet")" "$scratch/examples" || fail "no example has this snippet: $(cat "$snippet")"
done
