#!/bin/sh
# The public API, the object sizes and the exported symbols are those in api.txt.
. tests/checks/common.sh
CC=$CC python3 tests/checks/list_api.py "$BUILD" >"$scratch/api.txt"
diff tests/checks/api.txt "$scratch/api.txt" >&2 ||
    fail "a line marked < has gone or changed, which breaks users. Record additions with: make api-list"
