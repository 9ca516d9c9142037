#!/bin/sh
# <lull.hpp> works under both compilers, their sanitizers and -fno-exceptions, and compiles to the C calls.
. tests/checks/common.sh
strict="-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror -Iprims"

try() {
    # shellcheck disable=SC2086
    $2 $strict -pthread tests/programs/cpp_api.cc "$BUILD/liblull.a" -o "$scratch/$1"
    "$scratch/$1" || fail "$2"
    "$scratch/$1" bad 2>"$scratch/$1.errors" && fail "$2: a queue of no capacity was made"
    grep -q '^lull: lull::queue: Invalid argument$' "$scratch/$1.errors" || fail "$2: no clear error"
}
try gcc "g++ -std=c++17 -O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all" &
try clang "clang++ -std=c++17 -O1 -fno-exceptions -fno-rtti -fsanitize=thread -Wthread-safety"
wait $!

# shellcheck disable=SC2086
g++ -std=c++17 $strict -pthread docs/examples/jobs.cc "$BUILD/liblull.a" -o "$scratch/jobs"
expect "the example" "$("$scratch/jobs")" "$(sed -n 's|^ \* Prints: \(.*\) \*/$|\1|p' docs/examples/jobs.cc)"

# compile BODY prints the instructions of a function, one to a line.
compile() {
    # shellcheck disable=SC2086
    g++ -std=c++20 -O2 -fno-exceptions $strict -xc++ -S - -o - <<END | grep -E '^\s+[a-z]'
#include <lull.hpp>
void add([[maybe_unused]] lull::mutex &mutex, int &count) { $1 }
END
}
in_c=$(compile 'lull_mutex_lock(mutex.native_handle()); count++; lull_mutex_unlock(mutex.native_handle());' | cut -f2)
[ -n "$in_c" ] || fail "no instructions"
expect "a lock" "$(compile 'std::scoped_lock lock(mutex); count++;' | cut -f2)" "$in_c"

# The two readers get different registers, so compare what they call and what they lock.
costly() {
    compile "$1" | grep -oE 'lull_\w+|lock|xchg|fence' | sort -u
}
in_c=$(costly 'lull_rcu_read_lock(); count++; lull_rcu_read_unlock();')
[ -n "$in_c" ] || fail "a reader refers to nothing"
expect "a reader" "$(costly 'lull::rcu_reader reader; count++;')" "$in_c"

compile 'count = lull::pi_mutex().try_lock_until(std::chrono::seconds(1));' >/dev/null
compile 'lull::cancel_token token; count = lull::pi_mutex().try_lock_until(token);' >/dev/null 2>"$scratch/errors" || true
grep -q 'deleted function' "$scratch/errors" || fail "no clear error for a pi_mutex with a token"
