#!/bin/sh
# Every atomic operation of every port is the intended instruction, and binds the compiler.
. tests/checks/common.sh
python3 tests/checks/assembly.py "$scratch" || fail "see above"
