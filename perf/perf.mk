# The comparison harness.

PERF_PACKAGES := gcc libc6-dev libnsync-dev liburcu-dev
PERF_SOURCES := $(wildcard perf/harness/*.c perf/workloads/*.c)
package_version = '"$(or $(shell dpkg-query -Wf '$${source:Upstream-Version}' $(1) 2>/dev/null),unknown)"'
PERF_FLAGS = -Iprims -pthread -DNSYNC_VERSION=$(call package_version,libnsync-dev) -DURCU_VERSION=$(call package_version,liburcu-dev)

$(BUILD)/perf/%.o: perf/%.c $(SETTINGS)
	$(call compile,$(PERF_FLAGS))

$(BUILD)/lull-perf: $(PERF_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/liblull.a | $(BUILD)/liblull-pthread.so
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread $^ -lnsync -lurcu-memb -lurcu-bp -lurcu-qsbr -lurcu-common -ldl -o $@

# Standard output carries only the results, so that CSV and JSON can be redirected.
.PHONY: perf perf-build
perf-build:
	@$(NEED) $(PERF_PACKAGES)
	@$(SUBMAKE) $(BUILD)/lull-perf >&2

perf: perf-build ## compare with glibc, nsync and liburcu, in about a minute; ARGS=--help lists the flags
	@$(BUILD)/lull-perf $(ARGS)

PROGRAM_PACKAGES := pigz zstd xz-utils python3
.PHONY: perf-programs
perf-programs: ## time real programs with and without the preload, in about two minutes; ARGS gives the repeats
	@$(NEED) $(PROGRAM_PACKAGES)
	@$(SUBMAKE) $(BUILD)/liblull-pthread.so >&2
	@python3 perf/programs/compare.py $(BUILD)/liblull-pthread.so $(ARGS)

$(BUILD)/lull-growth: $(BUILD)/perf/growth.o $(BUILD)/plain/tests/common/counting_allocator.o $(BUILD)/liblull.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

.PHONY: perf-growth
perf-growth: ## measure the containers' time and memory at 100,000 and 1,000,000 entries
	@$(SUBMAKE) $(BUILD)/lull-growth >&2
	@$(BUILD)/lull-growth

REPORT_PACKAGES := python3 gnuplot-nox fonts-dejavu-core
export PYTHONDONTWRITEBYTECODE := 1
.PHONY: perf-report perf-docs
perf-report: perf-build ## measure, and write BUILD/report/report.html with plots, in about two minutes
	@$(NEED) $(REPORT_PACKAGES)
	@python3 perf/report/report.py $(BUILD)/lull-perf $(BUILD)/report $(ARGS)

perf-docs: perf-report ## copy a new report's tables and plots into docs/
	mkdir -p docs/plots
	cp $(BUILD)/report/*.png docs/plots
	cp $(BUILD)/report/results.md docs
