# The comparison harness.

PERF_PACKAGES := gcc libc6-dev libnsync-dev liburcu-dev
PERF_SOURCES := $(wildcard perf/harness/*.c perf/workloads/*.c perf/peers/*.c)
package_version = '"$(or $(shell dpkg-query -Wf '$${source:Upstream-Version}' $(1) 2>/dev/null),unknown)"'
PERF_FLAGS = -Iprims -pthread -DNSYNC_VERSION=$(call package_version,libnsync-dev) -DURCU_VERSION=$(call package_version,liburcu-dev)

$(BUILD)/perf/%.o: perf/%.c $(SETTINGS)
	$(call compile,$(PERF_FLAGS))

# The harness runs without any of these peers, and names the ones that it lacks. Each has a package and libraries.
OPTIONAL_PEERS := abseil tbb moodycamel ck std libevent
PACKAGE_abseil := libabsl-dev
PACKAGE_tbb := libtbb-dev
PACKAGE_moodycamel := libconcurrentqueue-dev
PACKAGE_ck := libck-dev
PACKAGE_std := libstdc++6
PACKAGE_libevent := libevent-dev
# abseil, ck and libevent are linked statically, as lull is. oneTBB has no static library.
LIBS_abseil = -Wl,-Bstatic,--start-group $(filter -labsl%,$(shell pkg-config --static --libs absl_synchronization 2>/dev/null)) \
	-Wl,--end-group,-Bdynamic -lstdc++ -lm
LIBS_tbb := -ltbb -lstdc++
LIBS_moodycamel := -lstdc++
LIBS_ck := -l:libck.a
LIBS_std := -lstdc++ -lm
LIBS_libevent := -l:libevent_core.a
PEER_PACKAGES := pkg-config $(foreach peer,$(OPTIONAL_PEERS),$(PACKAGE_$(peer)))
PEER_LINKS := $(OPTIONAL_PEERS:%=$(BUILD)/perf/peers/%.link)

# $(call build_peer,compiler). A .link file holds what to link, and is missing if that did not work.
define build_peer
	@mkdir -p $(@D) && rm -f $@
	@{ $(1) $(CPPFLAGS) $(CFLAGS) -DNDEBUG -DPEER_VERSION=$(call package_version,$(PACKAGE_$*)) -MMD -MP -MT $@ -c $< -o $(@:.link=.o) && \
		$(CC) $(CFLAGS) $(LDFLAGS) -nostartfiles -Wl,-e,0,--defsym=is_in_the_future=0 -pthread $(@:.link=.o) $(LIBS_$*) -o $(@:.link=.linked) && \
		echo '$(@:.link=.o) $(LIBS_$*)' >$@; } 2>$(@:.link=.log) || \
		$(if $(filter -Werror,$(CFLAGS)),! cat $(@:.link=.log),echo "The peer $* could not be built; see $(@:.link=.log)") >&2
endef

$(BUILD)/perf/peers/%.link: perf/peers/optional/%.c $(SETTINGS)
	$(call build_peer,$(CC) $(BASE_FLAGS))

$(BUILD)/perf/peers/%.link: perf/peers/optional/%.cc $(SETTINGS)
	$(call build_peer,$(if $(findstring clang,$(CC)),$(subst clang,clang++,$(CC)),$(CXX)) -std=c++20 -Wall -Wextra -Wpedantic -Wshadow -Wconversion)

$(BUILD)/lull-perf: $(PERF_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/liblull.a $(PEER_LINKS) | $(PRELOADS)
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread $(filter-out %.link,$^) $$(cat $(PEER_LINKS) 2>/dev/null) \
		-lnsync -lurcu-cds -lurcu-memb -lurcu-bp -lurcu-qsbr -lurcu-common -ldl -o $@

# Standard output carries only the results, so that CSV and JSON can be redirected.
.PHONY: perf perf-build
perf-build:
	@$(NEED) $(PERF_PACKAGES)
	@$(NEED) $(PEER_PACKAGES) || for package in $(PEER_PACKAGES); do $(NEED) $$package || true; done
	@$(SUBMAKE) $(BUILD)/lull-perf >&2

perf: perf-build ##* compare with glibc, abseil, oneTBB and others, in about two minutes; ARGS=--help lists the flags
	@$(BUILD)/lull-perf $(ARGS)

$(BUILD)/cache-load: $(BUILD)/perf/programs/cache_load.o
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

PROGRAM_PACKAGES := pigz zstd xz-utils python3
.PHONY: perf-programs
perf-programs: ##* time real programs with and without the preloads, in about four minutes; ARGS gives the repeats, then names
	@$(NEED) $(PROGRAM_PACKAGES) ruby sysbench x264 memcached
	@$(SUBMAKE) $(PRELOADS) $(BUILD)/cache-load >&2
	@python3 perf/programs/compare.py $(BUILD) $(ARGS)

$(BUILD)/lull-growth: $(BUILD)/perf/growth.o $(BUILD)/liblull.a $(BUILD)/perf/peers/libevent.link
	$(CC) $(CFLAGS) $(LDFLAGS) $(filter-out %.link,$^) $$(cat $(filter %.link,$^) 2>/dev/null) -o $@

.PHONY: perf-growth
perf-growth: ##* measure the containers' time, memory and longest call up to 10 million entries; ARGS gives another limit
	@$(NEED) $(PACKAGE_libevent) || true
	@$(SUBMAKE) $(BUILD)/lull-growth >&2
	@$(BUILD)/lull-growth $(ARGS)

REPORT_PACKAGES := python3 gnuplot-nox fonts-dejavu-core
export PYTHONDONTWRITEBYTECODE := 1
.PHONY: perf-report perf-docs
perf-report: perf-build ##* measure, and write BUILD/report/report.html with plots, in about three minutes
	@$(NEED) $(REPORT_PACKAGES)
	@python3 perf/report/report.py $(BUILD)/lull-perf $(BUILD)/report $(ARGS)

perf-docs: perf-report ##* copy a new report's tables and plots into docs/
	mkdir -p docs/plots
	cp $(BUILD)/report/*.png docs/plots
	cp $(BUILD)/report/results.md docs
