#!/bin/sh
# Under LULL_CHECKED or ThreadSanitizer, each misuse of each kind of lock is reported with its places, and correct use is not.
. tests/checks/common.sh
source=tests/programs/misuse.c
kinds="mutex monitor writer reader read_mostly pi_mutex synch2"
strict="-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror"
export TSAN_OPTIONS="exitcode=66 atexit_sleep_ms=0" LD_LIBRARY_PATH="$BUILD"

# build COMPILER_AND_FLAGS SOURCE LIBRARY
build() {
    how=$1
    # shellcheck disable=SC2086
    $1 $strict -D_GNU_SOURCE -g -pthread -Iprims "$2" "$BUILD/$3" -o "$scratch/misuse"
}

# reports 'ARGUMENTS' TEXT... A text such as @lock stands for the line that has the comment "KIND: lock".
reports() {
    arguments=$1
    shift
    # shellcheck disable=SC2086
    if (timeout 20 "$scratch/misuse" $arguments || exit 1) 2>"$scratch/report"; then fail "$how: $arguments passed"; fi
    for text; do
        case $text in @*) text="misuse.c:$(grep -n "/\* ${arguments%% *}: ${text#@} " $source | cut -d: -f1) " ;; esac
        grep -qF -- "$text" "$scratch/report" || fail "$how: $arguments: no '$text' in: $(cat "$scratch/report")"
    done
}

has_stacks() {
    expect "$how: $arguments: stacks" "$(grep -c '#0 ' "$scratch/report")" "$1"
}

is_silent() {
    timeout 20 "$scratch/misuse" "$@" 2>"$scratch/report" || fail "$how: $*: $(cat "$scratch/report")"
}

check_reports() {
    for kind in $kinds; do
        for fault in none broken-path overwritten-path fork; do is_silent "$kind" $fault; done
        reports "$kind relock" "lull: relock" " first " @lock
        reports "$kind unlock" "held by another thread" @unlock @lock
        reports "$kind unlock-free" "is not locked" @unlock
        [ "$kind" = read_mostly ] || reports "$kind unlock-cleared" "not the owner"
        reports "$kind inversion" "lock-order cycle" " first" " second" @lock "Earlier:"
        expect "$how: the first heading" "$(sed -n 2p "$scratch/report")" Now:
        has_stacks 2
        reports "$kind long-cycle" "lock-order cycle" " first" " second" " third"
        [ "$kind" = synch2 ] || reports "$kind assert" "asserts" @assert @lock
    done
    for kind in mutex monitor pi_mutex; do
        reports "$kind wait" "waits with" @wait @lock
        reports "$kind wait-for-outer" "lock-order cycle" @wait
        reports "$kind cycle-after-a-wait" "lock-order cycle"
    done
    is_silent mutex cancelled
    reports "mutex relock" "asks for mutex first" "took mutex first" "would never return"
    reports "reader relock-after-a-visitor" "asks for rwlock first for reading" "if a writer came between"
    reports "mostly_reader upgrade" "lull: relock"
    reports "reader assert-other-mode" "other mode"
    is_silent writer assert-other-mode
    for steps in +rr+wr-wr +wr+rw-wr +rr+rw-rw +rw+wr-rw; do reports "modes $steps" "lock-order cycle"; done
    is_silent modes +rr+wr-rw
    reports "reader upgrade" "lull: relock" "for reading" @lock
    reports "reader other-mode" "other mode" @lock
    is_silent reader cross-readers
    reports "writer cross-readers" "lock-order cycle"
    reports "mutex once-cycle" "lock-order cycle" "once onces"
    reports "once self" "its own function" " calls once" " began to run once" @inner @outer
}

build "gcc -std=c11 -O2 -DLULL_CHECKED" $source liblull.a
check_reports
build "clang -std=c11 -O0 -DLULL_CHECKED" $source liblull.so
check_reports
build "gcc -std=c11 -O1 -DLULL_CHECKED -fsanitize=thread" $source liblull.a
reports "mutex inversion" "lock-order cycle" @lock
reports "mutex race" "data race"

for compiler in gcc clang; do
    build "$compiler -std=c11 -O1 -fsanitize=thread" $source liblull.a
    is_silent mutex many-onces
    is_silent mutex cancelled
    for kind in $kinds; do
        is_silent "$kind" none
        reports "$kind inversion" "ThreadSanitizer: lock-order-inversion"
        reports "$kind race" "ThreadSanitizer: data race" "(mutexes: "
        [ "$kind" != reader ] || continue
        reports "$kind relock" "ThreadSanitizer: double lock" "lull: relock"
        reports "$kind unlock" "ThreadSanitizer: unlock of an unlocked mutex (or by a wrong thread)"
    done
done

for flags in "g++ -O0" "clang++ -O2"; do
    build "$flags -std=c++17 -DLULL_CHECKED" tests/programs/misuse.cc liblull.a
    is_silent
    reports inversion "lock-order cycle" "#0 bank::transfer("
    has_stacks 4
done
build "g++ -O1 -std=c++17 -fsanitize=thread" tests/programs/misuse.cc liblull.a
is_silent
reports inversion "lock-order-inversion"

build "gcc -std=c11 -O2" $source liblull.a
expect "checks in an ordinary build" "$(nm "$scratch/misuse" | grep -E 'lull_impl_check|lull_ledger|lull_profile_' || true)" ""
