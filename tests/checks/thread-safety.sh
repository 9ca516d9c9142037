#!/bin/sh
# Clang's -Wthread-safety accepts right locking and names each kind of wrong locking, in C and in C++.
. tests/checks/common.sh

for language in c c++ "c -DLULL_CHECKED"; do
    analyse="clang -x$language -fsyntax-only -Wthread-safety -Werror -Iprims tests/programs/annotated.c"
    $analyse || fail "$language: right locking was refused"
    expected=$(grep -c '/\* wrong \*/' tests/programs/annotated.c)
    expect "$language: mistakes found" "$($analyse -DWITH_MISTAKES 2>&1 | grep -c 'error: .*Wthread-safety')" "$expected"
done
