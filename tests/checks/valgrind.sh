#!/bin/sh
# In a checked build, helgrind and drd are silent on every primitive and example, and still report a race.
. tests/checks/common.sh

build() {
    gcc -std=c11 -D_GNU_SOURCE -O1 -g -DLULL_CHECKED -pthread -Iprims "$@" "$BUILD/liblull.a" -o "$scratch/program"
}

# under TOOL ARGUMENT...
under() {
    tool=$1
    shift
    timeout 200 valgrind -q --tool="$tool" --fair-sched=yes --error-exitcode=66 "$scratch/program" "$@" >/dev/null 2>"$scratch/$tool"
}

# is_silent WHAT ARGUMENT...
is_silent() {
    what=$1
    shift
    under helgrind "$@" &
    under drd "$@" || fail "drd, $what: $(head -60 "$scratch/drd")"
    wait $! || fail "helgrind, $what: $(head -60 "$scratch/helgrind")"
}

for example in docs/examples/*.c; do
    case $example in */bare.c | */server.c) continue ;; esac
    build "$example"
    is_silent "$example"
done

build tests/programs/user_tsan.c tests/common/blockers.c
is_silent "every primitive"
LULL_SPIN=never is_silent "every primitive, without spinning"

build tests/programs/gets_beside_puts.c
is_silent "gets beside puts"

build tests/programs/late_wake.c
is_silent "a late wake"

build tests/programs/misuse.c
for kind in mutex monitor writer read_mostly pi_mutex synch2; do
    is_silent "$kind" $kind none
done
for tool in helgrind drd; do
    if under $tool mutex race; then fail "$tool missed a race"; fi
    grep -q '"shared"\|write_under' "$scratch/$tool" || fail "$tool reported the wrong race: $(cat "$scratch/$tool")"
done
