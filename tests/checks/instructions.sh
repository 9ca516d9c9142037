#!/bin/sh
# An aarch64 build has isb as its spin hint, and the atomics that its compiler flags ask for.
. tests/checks/common.sh
$($CC -print-prog-name=objdump) -d "$BUILD/liblull.a" | cut -f3 | sort -u >"$scratch/used"

uses() {
    grep -qxE "$1" "$scratch/used" && echo yes || echo no
}

expect isb "$(uses isb)" yes
expect yield "$(uses yield)" no
# shellcheck disable=SC2086
if $CC ${CFLAGS:-} -dM -E -xc /dev/null | grep -q __ARM_FEATURE_ATOMICS; then lse=yes llsc=no; else lse=no llsc=yes; fi
expect "LSE instructions" "$(uses '(cas|swp)a?l?')" $lse
expect "exclusive loads" "$(uses 'lda?xr')" $llsc
