#!/bin/sh
# make docs writes HTML and a man page for every public function, and fails on one without a comment.
. tests/checks/common.sh
cp -r Makefile arch kernel_if prims perf tests docs "$scratch"
make -s -C "$scratch" docs >/dev/null
[ -s "$scratch/build/docs/html/index.html" ] || fail "no HTML"
sed -n 's/^function .*[ *]\(lull_[a-z0-9_]*\) (.*/\1/p' tests/checks/api.txt >"$scratch/names"
[ -s "$scratch/names" ] || fail "no function is listed"
while read -r name; do
    [ -s "$scratch/build/docs/man/man3/$name.3" ] || fail "no man page for $name"
done <"$scratch/names"

sed -i '$i LULL_API void lull_flag2_planted(void);' "$scratch/prims/values/flag2.h"
if make -s -C "$scratch" docs >"$scratch/output" 2>&1; then fail "an undocumented call passed"; fi
grep -q lull_flag2_planted "$scratch/output" || fail "the undocumented call was not named"
