# Builds and installs the library, with nothing but a C compiler. `make help` lists every target.

PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O2 -g

VERSION := $(shell sed -n 's/^\#define LULL_VERSION "\(.*\)"/\1/p' prims/lull.h)
SONAME := liblull.so.$(firstword $(subst ., ,$(VERSION)))
TARGET := $(shell $(CC) -dumpmachine)
JOBS ?= $(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory -s $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
NEED := sh tests/tools/need-packages.sh

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wundef \
	-Wcast-qual -Wwrite-strings -Wvla -Wformat=2
BASE_FLAGS := -std=c11 -D_GNU_SOURCE $(WARNINGS)
# The last flags keep libc and libgcc out of the objects, whatever a distribution's compiler defaults to.
LIB_FLAGS := -DLULL_BUILDING_LIBRARY -fPIC -fvisibility=hidden -fno-semantic-interposition -ffunction-sections \
	-fdata-sections -fasynchronous-unwind-tables -fno-stack-protector -U_FORTIFY_SOURCE \
	$(if $(findstring aarch64,$(TARGET)),-mno-outline-atomics)

LIB_SOURCES := $(wildcard kernel_if/*.c) $(filter-out prims/posix/%,$(wildcard prims/*.c prims/*/*.c))
LIB_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/lib/%.o)
LIBRARIES := $(addprefix $(BUILD)/,liblull.a liblull.so liblull-pthread.a liblull-pthread.so)
PC_TEMPLATES := prims/lull.pc.in prims/posix/lull-pthread.pc.in
# What the public headers reach, and every port.
HEADERS = $(sort $(filter %.h,$(patsubst $(CURDIR)/%,%,$(abspath $(shell $(CC) -MM prims/lull_posix.h)))) \
	$(wildcard arch/*/atomic.h) arch/aarch64/llsc.h arch/aarch64/lse.h)

.PHONY: all install clean help
.DELETE_ON_ERROR:

all: $(LIBRARIES) ## build the libraries into BUILD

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

# Link-time optimisation loses symbol versions.
$(BUILD)/lib/prims/posix/%.o: LIB_FLAGS += -fno-lto

$(BUILD)/liblull.a: $(LIB_OBJECTS)
$(BUILD)/liblull-pthread.a: $(LIB_OBJECTS) $(patsubst %,$(BUILD)/lib/prims/posix/%.o,linked shared_cond private_cond stats)
$(BUILD)/%.a:
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/liblull.so: $(LIB_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,now $^ -o $@
	ln -sf liblull.so $(BUILD)/$(SONAME)

$(BUILD)/preloaded.map: prims/posix/preloaded.map.in $(SETTINGS)
	$(CC) -E -P -include features.h -xc $< -o $@

$(BUILD)/liblull-pthread.so: $(patsubst %,$(BUILD)/lib/prims/posix/%.o,preloaded preloaded_2_2_5 private_cond stats) \
		$(BUILD)/liblull.a $(BUILD)/preloaded.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(@F),-z,now,-z,nodelete,--gc-sections \
		-Wl,--version-script,$(filter %.map,$^) $(filter-out %.map,$^) -pthread -ldl -o $@

LIBDIR = $(DESTDIR)$(PREFIX)/lib
INCLUDEDIR = $(DESTDIR)$(PREFIX)/include

install: all ## install under PREFIX (default /usr/local), staged in DESTDIR if set
	for header in $(HEADERS); do install -Dm644 $$header "$(INCLUDEDIR)/lull/$$header" || exit; done
	mkdir -p "$(LIBDIR)/pkgconfig"
	for name in lull lull_posix; do \
		echo "#include \"lull/prims/$$name.h\"" >$(BUILD)/staged && \
		install -m644 $(BUILD)/staged "$(INCLUDEDIR)/$$name.h" || exit; done
	install -m644 $(filter %.a,$(LIBRARIES)) "$(LIBDIR)"
	install -m755 $(BUILD)/liblull-pthread.so "$(LIBDIR)"
	install -m755 $(BUILD)/liblull.so "$(LIBDIR)/liblull.so.$(VERSION)"
	ln -sf liblull.so.$(VERSION) "$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(LIBDIR)/liblull.so"
	for template in $(PC_TEMPLATES); do \
		sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' $$template >$(BUILD)/staged && \
		install -m644 $(BUILD)/staged "$(LIBDIR)/pkgconfig/$$(basename $$template .in)" || exit; done
	rm $(BUILD)/staged

clean: ## delete BUILD
	rm -rf "$(BUILD)"

help: ## show this list
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16
	@echo
	@echo 'Variables: CC AR CFLAGS LDFLAGS PREFIX DESTDIR BUILD (default build)'

include perf/perf.mk
include tests/tests.mk
-include $(shell find "$(BUILD)" -name '*.d' -not -path '$(BUILD)/variants/*' 2>/dev/null)
