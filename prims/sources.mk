# What the libraries are made of, for make and for CMakeLists.txt. CMake reads only lines of the form NAME := or += words, and
# takes a word with a star as a pattern.

CORE_FILES := kernel_if/*.c prims/*.c prims/base/*.c prims/park/*.c prims/values/*.c prims/locks/*.c prims/events/*.c
CORE_FILES += prims/containers/*.c prims/rcu/*.c prims/select/*.c prims/ipc/*.c prims/debug/*.c
BARE_FILES := kernel_if/bare/*.c prims/bare/*.c

# Every drop-in; the linked one; both preloads; and the preload for all objects.
DROP_IN_FILES := prims/posix/private_cond.c prims/posix/late_wakes.c prims/posix/cond_calls.c prims/posix/thread_fields.c
DROP_IN_FILES += prims/posix/stats.c
LINKED_FILES := prims/posix/linked.c prims/posix/shared_cond.c
PRELOAD_FILES := prims/posix/preloaded.c prims/posix/preloaded_2_2_5.c prims/posix/libc.c prims/posix/profiled.c
PRELOAD_ALL_FILES := prims/posix/all/*.c prims/posix/private_barrier.c

ENTRY_HEADERS := prims/lull.h prims/lull.hpp prims/lull_posix.h kernel_if/bare/lull_bare.h

LANGUAGE_FLAGS := -std=c11 -D_GNU_SOURCE
CORE_FLAGS := -DLULL_BUILDING_LIBRARY -fPIC -fvisibility=hidden -fno-semantic-interposition -ffunction-sections
CORE_FLAGS += -fdata-sections -fasynchronous-unwind-tables
# These keep libc and libgcc out of the objects, whatever a distribution's compiler defaults to.
CORE_FLAGS += -fno-stack-protector -U_FORTIFY_SOURCE
AARCH64_FLAGS := -mno-outline-atomics
BARE_FLAGS := -ffreestanding -fno-lto -fno-sanitize=all
PRELOAD_LINK_FLAGS := -static-libgcc -Wl,-z,now,-z,nodelete,--gc-sections
