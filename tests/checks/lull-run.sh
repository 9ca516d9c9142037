#!/bin/sh
# An installed lull-run profiles and compares unchanged programs, passes on how they end, and says when it cannot help.
. tests/checks/common.sh
make -s install BUILD="$BUILD" PREFIX="$scratch/a prefix" LIBDIR=lib64 >/dev/null
g++ -O2 tests/programs/contended.cc -o "$scratch/shop"
gcc -std=c11 -D_GNU_SOURCE tests/programs/comparing.c prims/posix/run/comparison.c "$BUILD/liblull.a" -lm -o "$scratch/comparing"
cd "$scratch"
PATH="$scratch/a prefix/bin:$scratch:$PATH"

# run STATUS ARGUMENT...
run() {
    expected=$1
    shift
    status=0
    timeout 60 lull-run "$@" >output 2>report || status=$?
    expect "status of lull-run $*" $status "$expected"
}

says() {
    grep -qE -- "$1" report || fail "no '$1' in: $(cat report)"
}

row=' 2 +[0-9.]+ m?s +0%  shop::till +shop::pay\(\) \(shop\+0x'
run 7 --folded stacks shop 7
says "$row"
expect "the program's output" "$(cat output)" ready
grep -qE 'main;shop::pay\(\);lock:shop::till [0-9]+$' stacks || fail "folded stacks: $(cat stacks)"
run 0 sh -c 'shop 0 --compare; shop 0'
run 0 sh -c 'shop 0; true'
says "$row"
if grep -q 'writing the profile' report; then fail "a false error: $(cat report)"; fi
LD_PRELOAD=libm.so.6 run 0 printenv LD_PRELOAD
case $(cat output) in libm.so.6:?*) ;; *) fail "another preload is lost: $(cat output)" ;; esac
run 0 --drop-in cond shop 0
says "Waits for locks: none"

python3 - <<'END' || fail "signals"
import os, signal, subprocess, time
def matches_of_a_kill_by_command_line(parent):
    return subprocess.run(["pgrep", "-P", str(parent), "-f", "pause"], stdout=subprocess.PIPE).stdout.count(b"\n")

for number in signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGKILL:
    child = subprocess.Popen(["lull-run", "shop", "pause"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, close_fds=False,
                             preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert child.stdout.readline() == "ready\n"
    assert any(matches_of_a_kill_by_command_line(child.pid) == 1 or time.sleep(0.1) for _ in range(100)), "the witness keeps its name"
    child.send_signal(number)
    report = child.communicate(timeout=30)[1]
    assert child.returncode == -number and ("shop::till" in report) == (number != signal.SIGKILL), report

# Real-time signals queue, so one that came twice would show. The second number comes after all of the first.
count = """
import signal
first = signal.SIGRTMIN
signal.pthread_sigmask(signal.SIG_BLOCK, [first, first + 1])
print(flush=True)
signal.sigwait([first + 1])
print(sum(signal.sigtimedwait([first], 0) is not None for _ in range(3)))
"""
for send in os.kill, os.killpg:
    child = subprocess.Popen(["lull-run", "/usr/bin/python3", "-c", count], stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0,
                             close_fds=False)
    child.stdout.readline()
    child.send_signal(signal.SIGTSTP)
    assert os.WIFSTOPPED(os.waitpid(child.pid, os.WUNTRACED)[1])
    child.send_signal(signal.SIGCONT)
    send(child.pid, signal.SIGRTMIN)
    child.send_signal(signal.SIGRTMIN + 1)
    assert child.communicate(timeout=30)[0] == b"1\n"
END

# A wait must not reach the unwinder that a JIT has registered frames with.
for library in "$scratch/a prefix"/lib64/liblull-pthread*.so; do
    expect "the program's unwinder in $library" "$(readelf -d --dyn-syms -W "$library" | grep -E 'libgcc|_Unwind' || true)" ""
done

run 127 no-such-program
expect "lines for a missing program" "$(wc -l <report)" 1
run 126 ./stacks
expect "lines for a file that cannot run" "$(wc -l <report)" 1
run 0 --help
grep -q '^Usage' output || fail "no help"
run 0 --version
grep -q '^lull-run [0-9]' output || fail "no version"
run 125 --runs 1
says "takes a number"

# A child that outlives lull-run finds no table, and says nothing. It warns of a file that is not one.
warnings() {
    LULL_IMPL_PROFILE_TABLE=$1 LD_PRELOAD=liblull-pthread.so LD_LIBRARY_PATH="$scratch/a prefix/lib64" shop 0 2>&1 | grep -c ^lull: || true
}
expect "warnings for a table that has gone, a file, and a path through one" "$(warnings gone) $(warnings stacks) $(warnings stacks/x)" "0 1 1"
for bad in "" --unknown "--drop-in some shop" "--runs 3 shop" "--compare --runs 1 shop" "--compare --folded f shop" "--folded /no/f shop"; do
    # shellcheck disable=SC2086
    run 125 $bad
    says .
done

echo 'int main(void) { return 5; }' >five.c
gcc -static five.c -o static
printf '#!%s\n' "$scratch/static" >script
printf '#!%s\n' "$scratch/script" >nested
chmod +x script nested
cp static "a prefix/bin/on-path"
musl-gcc five.c -o musl
gcc -fsanitize=address five.c -o asan
echo '__attribute__((section(".go.buildinfo"))) const char info[] = "Go";' | gcc five.c -xc - -o go
for obstacle in "static:statically linked" "on-path:statically linked" "./static:statically linked" "script:statically linked" \
    "nested:statically linked" "musl:another libc" "go:Go program" asan:AddressSanitizer; do
    run 5 --compare "${obstacle%:*}"
    says "${obstacle#*:}"
done
if [ "$(id -u)" = 0 ]; then
    gcc five.c -o setuid && chown nobody setuid && chmod u+s setuid
    run 5 setuid
    says "is setuid"
    gcc five.c -o setgid && chgrp 1 setgid && chmod g+s setgid
    run 5 setgid
    says "is setuid or setgid"
    # A file's capabilities count only for a user other than root.
    gcc five.c -o capable
    if python3 -c 'import os, struct; os.setxattr("capable", "security.capability", struct.pack("5I", 0x02000000, 1, 0, 0, 0))'; then
        run 5 capable
        says took
        setpriv --reuid nobody --inh-caps +dac_override --ambient-caps +dac_override lull-run ./capable 2>report || true
        says "has capabilities"
    fi
fi
printf '#!/bin/sh\nexit 5\n' >dynamic-script && chmod +x dynamic-script
run 5 dynamic-script
says "took"

# This one ends before any library's constructor.
printf '#include <unistd.h>\nstatic void end(void) { _exit(4); }\n__attribute__((used, section(".preinit_array"))) static void (*early)(void) = end;' |
    gcc five.c -xc - -o early
run 4 early
says "never loaded lull"

# The first run fills the caches. Each reads the same input.
seq 3 >input
run 0 --compare --runs 2 cat <input
expect "runs" "$(wc -l <output)" 15
run 3 --compare shop 3
says "a run without lull failed"
echo lost | run 0 --compare --runs 2 cat
says "cannot be read again"
expect "input from a pipe" "$(cat output)" ""
# shellcheck disable=SC2016
list_descriptors='ls /proc/$$/fd'
true | run 0 --compare --runs 2 sh -c "$list_descriptors"
expect "a run's descriptors" "$(sort -u output)" "$(sh -c "$list_descriptors" | sort)"

# compare SECONDS...
compare() {
    comparing "$@" <input >output 2>report
}
compare 0.50 0.51 0.52
expect "the order of the runs" "$(cat output)" -L--LL-
says '^time +1.000 s +0.510 s +0.510  0.456 to 0.571  faster$'
says '^CPU .* more CPU$'
compare 0.9 1.1 0.9 1.1 0.9 1.1 0.9 1.1 0.9 1.1 0.9 1.1
says '^time .* 0.995  0.906 to 1.093  no change beyond the noise$'
