# The comparison harness.

PERF_PACKAGES := libnsync-dev
PERF_SOURCES := $(wildcard perf/harness/*.c perf/workloads/*.c)
PERF_FLAGS = -Iprims -pthread \
	-DNSYNC_VERSION='"$(or $(shell dpkg-query -Wf '$${source:Upstream-Version}' libnsync-dev 2>/dev/null),unknown)"'

$(BUILD)/perf/%.o: perf/%.c $(SETTINGS)
	$(call compile,$(PERF_FLAGS))

$(BUILD)/lull-perf: $(PERF_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/liblull.a | $(BUILD)/liblull-pthread.so
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread $^ -lnsync -ldl -o $@

# Standard output carries only the results, so that CSV and JSON can be redirected.
.PHONY: perf perf-build
perf-build:
	@$(NEED) $(PERF_PACKAGES)
	@$(SUBMAKE) $(BUILD)/lull-perf >&2

perf: perf-build ## compare with glibc and nsync, in about a minute; ARGS=--help lists the flags
	@$(BUILD)/lull-perf $(ARGS)

PROGRAM_PACKAGES := pigz zstd xz-utils python3
.PHONY: perf-programs
perf-programs: ## time real programs with and without the preload, in about two minutes; ARGS gives the repeats
	@$(NEED) $(PROGRAM_PACKAGES)
	@$(SUBMAKE) $(BUILD)/liblull-pthread.so >&2
	@python3 perf/programs/compare.py $(BUILD)/liblull-pthread.so $(ARGS)
