# Tests. Each variant is the whole project built again under $(BUILD)/variants with another compiler or flags.

TEST_PACKAGES := gcc libc6-dev binutils libcriterion-dev pkg-config strace python3
ALL_PACKAGES := $(TEST_PACKAGES) $(PERF_PACKAGES) $(PEER_PACKAGES) $(PROGRAM_PACKAGES) $(DOC_PACKAGES) $(REPORT_PACKAGES) git cmake meson gdb man-db clang libclang-rt-dev clang-format clang-tidy shellcheck mypy \
	procps libuv1-dev libjemalloc2 libtcmalloc-minimal4 lld faketime valgrind libseccomp-dev musl-tools gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user

TEST_FLAGS := -Iprims -Ikernel_if/bare -pthread
TEST_SOURCES := $(wildcard tests/common/*.c tests/scenarios/*.c) $(filter-out %/plain.c,$(wildcard tests/runner/*.c))
LIMIT := timeout --kill-after=10 600

$(BUILD)/criterion/%.o: %.c $(SETTINGS)
	$(call compile,$(TEST_FLAGS) -DWITH_CRITERION)

$(BUILD)/plain/%.o: %.c $(SETTINGS)
	$(call compile,$(TEST_FLAGS))

$(BUILD)/lull-test: $(TEST_SOURCES:%.c=$(BUILD)/criterion/%.o) $(BUILD)/liblull.a
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread $^ $$(pkg-config --libs criterion) -o $@

$(BUILD)/lull-test-plain: $(TEST_SOURCES:%.c=$(BUILD)/plain/%.o) $(BUILD)/plain/tests/runner/plain.o $(BUILD)/liblull.a
	$(CC) $(CFLAGS) $(LDFLAGS) $(TEST_LDFLAGS) -pthread $^ -o $@

# $(call check,names of scripts in tests/checks)
check = @for name in $(1); do echo "check $$name"; \
	BUILD='$(BUILD)' CC='$(CC)' CFLAGS='$(CFLAGS)' EMULATOR='$(EMULATOR)' $(LIMIT) sh tests/checks/$$name.sh || exit; done

.PHONY: api-list test soak test-variants test-tools run-criterion run-plain run-checks all-packages build-tsan

test: ##* run the tests, in under 3 minutes
	@$(NEED) $(TEST_PACKAGES)
	@$(SUBMAKE) run-checks $(BUILD)/lull-sim $(BUILD)/lull-model $(BUILD)/lull-test
	$(call check,simulator conformance conformance-all)
	$(LIMIT) $(BUILD)/lull-sim --jobs $(JOBS) --max-bound 1
	$(LIMIT) $(BUILD)/lull-model >/dev/null
	@$(SUBMAKE) run-criterion

run-criterion: $(BUILD)/lull-test
	$(LIMIT) $< $(ARGS)

run-plain: $(BUILD)/lull-test-plain
	$(if $(EMULATOR),LULL_TEST_EMULATED=1) $(LIMIT) $(EMULATOR) $< $(ARGS)

CHECKS := symbols no-syscalls spin-variable size examples bare api
run-checks: all
	$(call check,$(CHECKS))

api-list: all ## record the public API and object sizes in tests/checks/api.txt, after an addition
	CC='$(CC)' python3 tests/checks/list_api.py $(BUILD) >$(BUILD)/api.txt && mv $(BUILD)/api.txt tests/checks/api.txt

all-packages:
	@$(NEED) $(ALL_PACKAGES)

VARIANTS := asan tsan musl aarch64 aarch64-lse
CROSS := CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar TEST_LDFLAGS=-static
VARIANT_asan := CC=gcc CFLAGS='-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all'
# Without the lock annotations, so that the sanitizer judges the locks' own atomics.
VARIANT_tsan := CC=clang CFLAGS='-O1 -g -fsanitize=thread -DLULL_NO_TSAN_LOCKS'
VARIANT_musl := CC=musl-gcc TEST_LDFLAGS=-static
VARIANT_aarch64 := $(CROSS) CFLAGS='-O2 -Werror' EMULATOR='qemu-aarch64 -cpu cortex-a53'
VARIANT_aarch64-lse := $(CROSS) CFLAGS='-O2 -Werror -march=armv8.1-a' EMULATOR='qemu-aarch64 -cpu neoverse-n1'

# $(call build_runners,variants,further targets)
build_runners = @$(foreach variant,$(1),$(SUBMAKE) BUILD=$(BUILD)/variants/$(variant) $(VARIANT_$(variant)) \
	$(2) $(BUILD)/variants/$(variant)/lull-test-plain &&) true

build-tsan:
	$(call build_runners,tsan)

CHECKS_musl := conformance conformance-all
CHECKS_aarch64 := symbols no-syscalls spin-variable instructions conformance conformance-all drop-in drop-in-all bare api
CHECKS_aarch64-lse := symbols no-syscalls instructions bare

export TSAN_OPTIONS := halt_on_error=1 atexit_sleep_ms=0 allocator_may_return_null=1
export ASAN_OPTIONS := detect_stack_use_after_return=1 allocator_may_return_null=1

test-variants: ##* run the scenarios under ASan with UBSan, TSan, musl and aarch64; test-asan and so on run one
	@for variant in $(VARIANTS); do $(MAKE) --no-print-directory test-$$variant || exit; done

.PHONY: $(VARIANTS:%=test-%)
$(VARIANTS:%=test-%): test-%: all-packages
	@echo "== $*"
	@$(SUBMAKE) BUILD=$(BUILD)/variants/$* $(VARIANT_$*) run-plain
	@$(if $(CHECKS_$*),$(SUBMAKE) BUILD=$(BUILD)/variants/$* $(VARIANT_$*) CHECKS='$(CHECKS_$*)' run-checks)

test-tools: all-packages perf-build ##* check installing, unusual hosts, users' sanitizers, the watchdog and the harness
	@$(SUBMAKE) all $(BUILD)/lull-test-plain
	$(call check,install user-tsan user-tsan-scenarios thread-safety watchdog perf-flags drop-in drop-in-all real-programs plugin perf-report documented)
	$(call check,unwinding compiler-flags sandboxes no-madvise fake-clock deepbind cpp event-loops server)
	$(call check,checked counted-waits valgrind gdb profile lull-run vendoring assembly releases)

.PHONY: test-cpython
test-cpython: ##* run CPython's threading, queue and multiprocessing tests under both preloads, in about five minutes
	@$(NEED) python3 pkg-config
	@$(NEED) libpython$$(/usr/bin/python3 -V | grep -o '3\.[0-9]*')-testsuite
	@$(SUBMAKE) all
	$(call check,cpython)

.PHONY: test-vm
test-vm: all-packages ##* run the scenarios on an arm64 kernel under qemu-system; ARGS names some
	@$(NEED) qemu-system-arm debian-installer-12-netboot-arm64 cpio
	$(call build_runners,aarch64 aarch64-lse,all)
	@BUILD=$(BUILD)/variants/aarch64 LSE_BUILD=$(BUILD)/variants/aarch64-lse CC=aarch64-linux-gnu-gcc sh tests/vm/boot.sh $(ARGS)

MINUTES ?= 10
soak: all-packages ##* stress and simulate from new seeds for MINUTES (default 10)
	@$(SUBMAKE) $(BUILD)/lull-sim $(BUILD)/lull-test-plain
	$(call build_runners,asan tsan)
	@sh tests/tools/soak.sh '$(BUILD)' '$(MINUTES)' $(JOBS)

include tests/sim/sim.mk
include tests/lint.mk
