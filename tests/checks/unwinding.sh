#!/bin/sh
# lull tidies up after a callback that unwinds, or aborts with its name; and cancellation works however it is linked.
. tests/checks/common.sh
export LD_LIBRARY_PATH="$BUILD"

# aborts ARGUMENT NAME
aborts() {
    status=0
    timeout 60 "$scratch/unwinding" "$1" 2>"$scratch/errors" || status=$?
    expect "status for $1" $status 134
    grep -q "^lull: $2: an exception or a cancellation left it" "$scratch/errors" || fail "$1: $(cat "$scratch/errors")"
}

for compiler in g++ 'clang++ -fuse-ld=lld' 'g++ -fsanitize=address'; do
    for library in liblull.a liblull.so; do
        $compiler -std=c++17 -O2 -pthread -Iprims tests/programs/unwinding.cc "$BUILD/$library" -o "$scratch/unwinding"
        timeout 60 "$scratch/unwinding" || fail "$compiler with $library"
        aborts predicate "another thread's monitor predicate"
        aborts allocator "a container's allocator"
    done
done

# lld gives its stubs no unwind tables, so none may be called while a cancellation can strike at any instruction.
printf '#include <lull_posix.h>\nint wait(lull_cond *c, pthread_mutex_t *m) { return lull_cond_wait_pthread(c, m); }\n' >"$scratch/wait.c"
$CC -D_GNU_SOURCE -O2 -Iprims -shared -fPIC -fuse-ld=lld "$scratch/wait.c" -o "$scratch/wait.so"
calls=$(objdump -d --disassemble=lull_impl_pthread_cancellable "$scratch/wait.so" | sed -n 's/.*call *\*.*/direct/p; s/.*call.*@plt>/stub/p' | head -3 | xargs)
expect "calls that open, fill and close the window" "${calls#* }" "direct direct"
