#!/bin/sh
# An installed lull-run profiles and compares unchanged programs, passes on how they end, and says when it cannot help.
. tests/checks/common.sh
make -s install BUILD="$BUILD" PREFIX="$scratch/a prefix" LIBDIR=lib64 >/dev/null
g++ -O2 tests/programs/contended.cc -o "$scratch/shop"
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
run 0 --drop-in cond shop 0
says "Waits for locks: none"

python3 - <<'END' || fail "signals"
import os, signal, subprocess
for number in signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGKILL:
    child = subprocess.Popen(["lull-run", "shop", "pause"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                             preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert child.stdout.readline() == "ready\n"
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
    child = subprocess.Popen(["lull-run", "/usr/bin/python3", "-c", count], stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0)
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
run 126 ./stacks
for bad in "" --unknown "--drop-in some shop" "--runs 3 shop" "--compare --runs 1 shop" "--compare --folded f shop" "--folded /no/f shop"; do
    # shellcheck disable=SC2086
    run 125 $bad
    says .
done

echo 'int main(void) { return 5; }' >five.c
gcc -static five.c -o static
printf '#!%s\n' "$scratch/static" >script
chmod +x script
musl-gcc five.c -o musl
gcc -fsanitize=address five.c -o asan
echo '__attribute__((section(".go.buildinfo"))) const char info[] = "Go";' | gcc five.c -xc - -o go
for obstacle in "static:statically linked" "script:statically linked" "musl:another libc" "go:Go program" asan:AddressSanitizer; do
    run 5 --compare "${obstacle%:*}"
    says "${obstacle#*:}"
done
if [ "$(id -u)" = 0 ]; then
    gcc five.c -o setuid && chown nobody setuid && chmod u+s setuid
    run 5 setuid
    says "is setuid"
fi

# The first run fills the caches. Each reads the same input.
seq 3 >input
run 0 --compare --runs 2 cat <input
expect "runs" "$(wc -l <output)" 15
run 3 --compare shop 3
says "a run without lull failed"
