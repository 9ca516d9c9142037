#!/bin/sh
# make docs writes HTML and a man page for every public function, and fails on one without a comment. make help
# marks the targets that install packages.
. tests/checks/common.sh
cp -r Makefile arch kernel_if prims perf tests docs "$scratch"
make -s -C "$scratch" docs >/dev/null
[ -s "$scratch/build/docs/html/index.html" ] || fail "no HTML"
sed -n 's/^function .*[ *]\(lull_[a-z0-9_]*\) (.*/\1/p' tests/checks/api.txt >"$scratch/names"
[ -s "$scratch/names" ] || fail "no function is listed"
while read -r name; do
    [ -s "$scratch/build/docs/man/man3/$name.3" ] || fail "no man page for $name"
done <"$scratch/names"
expect "pages for what is not API" "$(find "$scratch/build/docs/man/man3" -type f \( ! -name 'lull_*' -o -name 'lull_impl*' \))" ""
expect "warnings from groff" "$(cat "$scratch"/build/docs/man/man?/* | groff -man -ww -z 2>&1)" ""

make -s help | sed -n 's/^\([a-z][a-z-]*\) \([* ]\).*/\1 \2/p' >"$scratch/targets"
grep -qx 'docs \*' "$scratch/targets" || fail "make help does not mark docs"
while read -r target mark; do
    installs=$(make -n -C "$scratch" SUBMAKE=: "$target" | grep -c need-packages || true)
    expect "the mark of $target in make help" "$mark" "$([ "$installs" = 0 ] || echo '*')"
done <"$scratch/targets"

sed -i '$i LULL_API void lull_flag2_planted(void);' "$scratch/prims/values/flag2.h"
if make -s -C "$scratch" docs >"$scratch/output" 2>&1; then fail "an undocumented call passed"; fi
grep -q lull_flag2_planted "$scratch/output" || fail "the undocumented call was not named"
