#!/bin/sh
# lull works under the manual's seccomp table, where calls are refused, under valgrind, and in a privileged program.
. tests/checks/common.sh
$CC -std=c11 -D_GNU_SOURCE tests/programs/filtered.c -lseccomp -o "$scratch/filtered"
build_program tour -pthread tests/common/blockers.c

# What a static glibc needs to start a process and a thread, and to end them.
for_libc=execve,brk,arch_prctl,set_tid_address,set_robust_list,rseq,prlimit64,readlink,readlinkat,mprotect,munmap,clone3,clone,uname,exit,exit_group
# shellcheck disable=SC2016
table=$(sed -n '/^| For a seccomp filter/,/^$/p' docs/tuning.md | cut -d'|' -f3 | grep -o '`[a-z_]*`' | tr -d '`' | paste -sd,)

# stopped_tour CALLS prints the status of a tour that is stopped and continued in its last sleep.
stopped_tour() {
    "$scratch/filtered" only "$for_libc,$1" "$scratch/tour" slowly &
    while kill -STOP $! && kill -CONT $! && ! grep -q '^State:.Z' /proc/$!/status; do sleep 0.05; done
    wait $! && echo 0 || echo $?
}
expect "status under the table" "$(stopped_tour "$table" 2>/dev/null)" 0
expect "status without restart_syscall" "$(stopped_tour "$(echo "$table" | sed s/restart_syscall,//)" 2>/dev/null)" 159

"$scratch/filtered" refuse getcpu,rseq,clock_gettime,membarrier,getrandom "$scratch/tour" || fail "with calls refused: status $?"

$CC -std=c11 -D_GNU_SOURCE -O2 -pthread -Iprims tests/programs/tour.c tests/common/blockers.c "$BUILD/liblull.a" -o "$scratch/dynamic"
valgrind -q --fair-sched=yes --error-exitcode=1 "$scratch/dynamic" || fail "under valgrind"

# The kernel marks a setgid program as it does one with file capabilities. Only root can count on making one.
build_program print_spin
if [ "$(id -u)" = 0 ] && ! findmnt -no OPTIONS -T "$scratch" | grep -q nosuid; then
    chgrp 1 "$scratch/print_spin" && chmod g+s "$scratch/print_spin"
    expect "setting of a setgid program" "$(LULL_SPIN=never "$scratch/print_spin" 2>"$scratch/errors")" -1
    grep -q '^lull: LULL_SPIN: ignored, because' "$scratch/errors" || fail "no warning of an ignored variable"
else
    echo "skipped: cannot make a setgid program here"
fi
