# Formatting, static analysis and strict compilation.

CODE_FOLDERS := arch kernel_if prims perf tests docs
FORMATTED = $(shell find $(CODE_FOLDERS) -name '*.[ch]' -o -name '*.cc' -o -name '*.hpp')
TIDIED = $(filter %.c %.cc,$(FORMATTED))

.PHONY: lint format strict tidy
lint: all-packages ##* run clang-format, clang-tidy, shellcheck, mypy, and gcc and clang with warnings as errors
	@clang-format --dry-run --Werror $(FORMATTED)
	@shellcheck -x .ci/run $(shell find $(CODE_FOLDERS) -name '*.sh')
	@mypy --strict --config-file tests/mypy.ini --cache-dir $(BUILD)/mypy $(shell find $(CODE_FOLDERS) -name '*.py')
	@$(SUBMAKE) BUILD=$(BUILD)/variants/strict-gcc CC=gcc CFLAGS='-O2 -Werror' strict
	@$(SUBMAKE) BUILD=$(BUILD)/variants/strict-clang CC=clang CFLAGS='-O2 -Werror' strict
	@$(SUBMAKE) tidy

strict: all $(patsubst %.c,$(BUILD)/plain/%.o,$(wildcard tests/posix/*.c tests/posix/all/*.c docs/examples/*.c)) $(BUILD)/lull-sim $(BUILD)/lull-model $(BUILD)/lull-perf $(BUILD)/lull-growth $(BUILD)/cache-load $(BUILD)/lull-test-plain

format: ##* reformat the code
	@$(NEED) clang-format
	@clang-format -i $(FORMATTED)

# mutex.c uses most of a port, so it stands for the two aarch64 ones.
TIDY = clang-tidy --quiet $(1) -- $(if $(filter %.cc,$(1)),$(if $(filter perf/%,$(1)),-std=c++20,-std=c++17),$(BASE_FLAGS)) -Iprims -Ikernel_if/bare $(2) 2>&1 | sed '/^[0-9]* warnings* generated/d' | awk '{ print } END { exit NR > 0 }'
tidy: $(TIDIED:%=tidy/%)
	$(call TIDY,prims/locks/mutex.c,--target=aarch64-linux-gnu)
	$(call TIDY,prims/locks/mutex.c,--target=aarch64-linux-gnu -march=armv8.1-a)

tidy/%: FORCE
	$(call TIDY,$*,$(if $(filter tests/sim/%,$*),$(SIM_FLAGS)) $(if $(filter kernel_if/% prims/%,$*),-DLULL_BUILDING_LIBRARY))
