# shellcheck shell=sh
# Sourced by every check, which runs from the project's root with BUILD, CC and, for a cross build, EMULATOR set.
set -eu
: "${BUILD:?}" "${CC:=cc}" "${EMULATOR:=}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset LULL_SPIN LULL_STATS MAKEFLAGS MAKELEVEL

fail() {
    echo "FAILED $0: $*" >&2
    exit 1
}

# expect WHAT ACTUAL EXPECTED
expect() {
    [ "$2" = "$3" ] || fail "$1: got '$2', expected '$3'"
}

# build_program NAME [FLAG...] links tests/programs/NAME.c statically as $scratch/NAME.
build_program() {
    name=$1
    shift
    $CC -std=c11 -D_GNU_SOURCE -O2 -static -Iprims "$@" "tests/programs/$name.c" "$BUILD/liblull.a" -o "$scratch/$name"
}

# build_scenarios NAME SOURCE... compiles them, with the plain runner, into $scratch/NAME.objects.
build_scenarios() {
    objects=$scratch/$1.objects
    shift
    mkdir "$objects"
    for source in "$@" tests/runner/plain.c tests/runner/scenario.c tests/runner/threads.c tests/runner/process.c; do
        $CC -std=c11 -D_GNU_SOURCE -O1 -g -pthread -c "$source" -o "$objects/$(basename "$source").o"
    done
}
