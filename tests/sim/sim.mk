# The simulator. It is always built with the host's gcc, whose instrumentation engine/hooks.c expects.

SIM_SCENARIOS ?= $(wildcard tests/sim/scenarios/*.c)
SIMULATED_LIBRARY := $(filter-out kernel_if/clock.c kernel_if/report.c prims/callable.c prims/debug/% kernel_if/detector.c kernel_if/modules.c,$(LIB_SOURCES))
SIM_SOURCES := $(SIMULATED_LIBRARY) $(patsubst %,prims/posix/%.c,shared_cond private_cond late_wakes private_barrier) $(patsubst %,tests/common/%.c,blockers selectables colliding) $(SIM_SCENARIOS)
SIM_FLAGS := -Iprims -DLULL_TINY_PAGES -DLULL_ARCH_PORT='"../tests/sim/engine/port.h"' -include tests/sim/engine/port.h
SIM_COMPILE = gcc $(BASE_FLAGS) $(SIM_FLAGS) -g -fno-pie $(filter -Werror,$(CFLAGS)) -MMD -MP -c $< -o $@

$(BUILD)/sim/engine/%.o: tests/sim/engine/%.c
	@mkdir -p $(@D)
	$(SIM_COMPILE) -O3 -flto

$(BUILD)/sim/%.o: %.c
	@mkdir -p $(@D)
	$(SIM_COMPILE) -O1 -fsanitize=thread -fno-builtin -fno-omit-frame-pointer

# Optimised as a whole just once, and not again for each mutant.
$(BUILD)/sim/engine.o: $(patsubst tests/%.c,$(BUILD)/%.o,$(wildcard tests/sim/engine/*.c))
	gcc -r -nostdlib -O3 -flto=auto -flinker-output=nolto-rel $^ -o $@

$(BUILD)/lull-sim: $(SIM_SOURCES:%.c=$(BUILD)/sim/%.o) $(BUILD)/sim/engine.o
	gcc -no-pie $^ -o $@

$(BUILD)/sim/model/%.o: tests/sim/model/%.c
	@mkdir -p $(@D)
	$(SIM_COMPILE) -O2

$(BUILD)/lull-model: $(patsubst %.c,$(BUILD)/sim/%.o,$(SIMULATED_LIBRARY) tests/sim/model/loads.c) \
		$(patsubst %,$(BUILD)/sim/%.o,model/machine model/port model/main engine/hooks engine/coroutine)
	gcc -no-pie $^ -o $@

.PHONY: sim model mutants mutation mutation-sample
model: ## count cache-line transfers and system calls on 2, 8 and 64 simulated CPUs; ARGS names some loads
	@$(SUBMAKE) $(BUILD)/lull-model
	@$(BUILD)/lull-model $(ARGS)

sim: ## explore interleavings in the simulator; ARGS=--help lists the flags
	@$(SUBMAKE) $(BUILD)/lull-sim
	@$(BUILD)/lull-sim --jobs $(JOBS) $(ARGS)

mutants: ##* plant bugs in a copy of the source, and fail if the simulator misses one; ARGS names some
	@$(NEED) $(TEST_PACKAGES)
	@python3 tests/mutants/run.py $(BUILD)/variants/mutants $(JOBS) $(ARGS)

# Twice as many jobs as CPUs, because a test that hangs uses none.
MUTATE = python3 -B tests/mutation/mutate.py --work $(BUILD)/variants/mutation --jobs $$((2 * $(JOBS)))
mutation: all-packages ##* weaken each order, drop each fence and wake, flip each condition; ARGS=--help lists the flags
	@$(MUTATE) $(ARGS)

SEED ?= 1
mutation-sample: all-packages ##* the same for a few mutants of each kind from the primitives, which SEED chooses
	@$(MUTATE) --sample 10 --seed '$(SEED)' $(patsubst %,prims/%/,park values locks events containers rcu select ipc)
