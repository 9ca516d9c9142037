# Builds and installs the library, with nothing but a C compiler. `make help` lists every target.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
BUILD ?= build
CFLAGS ?= -O2 -g

VERSION := $(shell sed -n 's/^\#define LULL_VERSION "\(.*\)"/\1/p' prims/lull.h)
# Every release serves the programs of earlier ones, so this does not follow the version.
SONAME := liblull.so.0
TARGET := $(shell $(CC) -dumpmachine)
JOBS ?= $(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory -s $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
NEED := sh tests/tools/need-packages.sh

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wundef \
	-Wcast-qual -Wwrite-strings -Wvla -Wformat=2
include prims/sources.mk
BASE_FLAGS := $(LANGUAGE_FLAGS) $(WARNINGS)
LIB_FLAGS := $(CORE_FLAGS) $(if $(findstring aarch64,$(TARGET)),$(AARCH64_FLAGS))

# $(call objects,folder in BUILD,patterns)
objects = $(patsubst %.c,$(BUILD)/$(1)/%.o,$(wildcard $(2)))
LIB_SOURCES := $(wildcard $(CORE_FILES))
LIB_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/lib/%.o)
# The shared libraries have objects of their own, with static thread-local storage; see prims/base/thread_local.h.
SHARED_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/shared/%.o)
LIBRARIES := $(addprefix $(BUILD)/,liblull.a liblull.so liblull-pthread.a liblull-pthread.so liblull-pthread-all.so liblull-bare.a)
PC_TEMPLATES := prims/lull.pc.in $(wildcard prims/posix/*.pc.in) kernel_if/bare/lull-bare.pc.in
# What the public headers reach, and every port.
HEADERS = $(sort $(filter %.h,$(patsubst $(CURDIR)/%,%,$(abspath $(shell $(CC) -MM -DLULL_CHECKED $(filter %.h,$(ENTRY_HEADERS)))))) \
	$(wildcard arch/*/atomic.h arch/*/thread.h) arch/aarch64/llsc.h arch/aarch64/lse.h prims/debug/tsan.h)
CXX_HEADERS := prims/lull.hpp $(wildcard prims/cpp/*.hpp)

.PHONY: all dist clean help
.DELETE_ON_ERROR:

all: $(LIBRARIES) $(BUILD)/lull-run man ## build the libraries, lull-run and the man pages into BUILD

# Rewritten when the compiler or its flags change, which rebuilds everything.
SETTINGS := $(BUILD)/settings
$(SETTINGS): export LULL_SETTINGS = $(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)
$(SETTINGS): FORCE
	@mkdir -p $(@D)
	@[ "$$(cat $@ 2>/dev/null)" = "$$LULL_SETTINGS" ] || printf '%s\n' "$$LULL_SETTINGS" >$@
FORCE:

# $(call compile,flags that must follow CFLAGS)
define compile
	@mkdir -p $(@D)
	$(CC) $(BASE_FLAGS) $(CPPFLAGS) $(CFLAGS) $(1) -MMD -MP -c $< -o $@
endef

$(BUILD)/lib/%.o: %.c $(SETTINGS)
	$(call compile,$(LIB_FLAGS))

$(BUILD)/shared/%.o: %.c $(SETTINGS)
	$(call compile,$(LIB_FLAGS) -DLULL_STATIC_TLS)

# Link-time optimisation loses symbol versions and the names that only assembly uses, and it assumes that C never unwinds.
LIB_FLAGS += $(if $(filter -flto%,$(CFLAGS)),-fexceptions)
$(foreach kind,lib shared,$(BUILD)/$(kind)/prims/base/callout.o): LIB_FLAGS += -fno-lto
$(BUILD)/lib/prims/posix/%.o $(BUILD)/shared/prims/posix/%.o: LIB_FLAGS += -fno-lto -fno-exceptions

$(BUILD)/liblull.a: $(LIB_OBJECTS)
$(BUILD)/shared/parts.a: $(SHARED_OBJECTS)
$(BUILD)/liblull-pthread.a: $(LIB_OBJECTS) $(call objects,lib,$(LINKED_FILES) $(DROP_IN_FILES))
$(BUILD)/liblull-bare.a: $(LIB_OBJECTS) $(BUILD)/lib/bare.o
$(BUILD)/%.a:
	rm -f $@
	$(AR) rcs $@ $^

# The runtime is one object, so that any use of it beside a libc fails to link on the second _start.
BARE_OBJECTS := $(call objects,lib,$(BARE_FILES))
$(BARE_OBJECTS): LIB_FLAGS += $(BARE_FLAGS)
$(BUILD)/lib/bare.o: $(BARE_OBJECTS)
	$(CC) -r -nostdlib $^ -o $@

$(BUILD)/liblull.so: $(SHARED_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,now $^ -o $@
	ln -sf liblull.so $(BUILD)/$(SONAME)

$(BUILD)/liblull-%.map: prims/posix/preloaded.map.in $(SETTINGS)
	$(CC) -E -P $(if $(filter %-all,$*),-DALL) -include features.h -xc $< -o $@

PRELOADS := $(BUILD)/liblull-pthread.so $(BUILD)/liblull-pthread-all.so
$(BUILD)/liblull-pthread-all.so: $(call objects,shared,$(PRELOAD_ALL_FILES))
$(PRELOADS): %.so: $(call objects,shared,$(PRELOAD_FILES) $(DROP_IN_FILES)) $(BUILD)/shared/parts.a %.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(@F) $(PRELOAD_LINK_FLAGS) \
		-Wl,--version-script,$(filter %.map,$^) $(filter %.o,$^) $(filter %.a,$^) -pthread -ldl -o $@

$(BUILD)/run/%.o: %.c $(SETTINGS)
	$(call compile)

$(BUILD)/lull-run: $(call objects,run,prims/posix/run/*.c) $(BUILD)/liblull.a | $(PRELOADS)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -ldl -lm -o $@

dist: ## write the source tarball, BUILD/lull-VERSION.tar.gz
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/lull-$(VERSION).tar.gz --sort=name --owner=0 --group=0 --transform 's|^|lull-$(VERSION)/|' \
		Makefile CMakeLists.txt README.md arch kernel_if prims tests perf docs .ci .clang-format .clang-tidy

clean: ## delete BUILD
	rm -rf "$(BUILD)"

# A target whose comment follows "##*" may install packages.
help: ## show this list
	@sed -n 's/^\([a-z0-9-]*\):.*##\(\*\{0,1\}\) /\1 \2\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 18
	@echo
	@echo '* On Debian this target installs the packages that it lacks, with apt-get and if need be sudo.'
	@echo '  To turn that off, run: make LULL_SKIP_PACKAGES=1 TARGET'
	@echo
	@echo 'Variables: CC AR CFLAGS LDFLAGS PREFIX LIBDIR DESTDIR BUILD (default build)'

include prims/install.mk
include perf/perf.mk
include docs/docs.mk
include tests/tests.mk
-include $(shell find "$(BUILD)" -name '*.d' -not -path '$(BUILD)/variants/*' 2>/dev/null)
