# Builds and installs the library, with nothing but a C compiler. `make help` lists every target.

PREFIX ?= /usr/local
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
BASE_FLAGS := -std=c11 -D_GNU_SOURCE $(WARNINGS)
# The last flags keep libc and libgcc out of the objects, whatever a distribution's compiler defaults to.
LIB_FLAGS := -DLULL_BUILDING_LIBRARY -fPIC -fvisibility=hidden -fno-semantic-interposition -ffunction-sections \
	-fdata-sections -fasynchronous-unwind-tables -fno-stack-protector -U_FORTIFY_SOURCE \
	$(if $(findstring aarch64,$(TARGET)),-mno-outline-atomics)

LIB_SOURCES := $(wildcard kernel_if/*.c) $(filter-out prims/posix/% prims/bare/%,$(wildcard prims/*.c prims/*/*.c))
LIB_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/lib/%.o)
# The shared libraries have objects of their own, with static thread-local storage; see prims/base/thread_local.h.
SHARED_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/shared/%.o)
LIBRARIES := $(addprefix $(BUILD)/,liblull.a liblull.so liblull-pthread.a liblull-pthread.so liblull-pthread-all.so liblull-bare.a)
PC_TEMPLATES := prims/lull.pc.in $(wildcard prims/posix/*.pc.in) kernel_if/bare/lull-bare.pc.in
ENTRY_HEADERS := prims/lull.h prims/lull.hpp prims/lull_posix.h kernel_if/bare/lull_bare.h
# What the public headers reach, and every port.
HEADERS = $(sort $(filter %.h,$(patsubst $(CURDIR)/%,%,$(abspath $(shell $(CC) -MM $(filter %.h,$(ENTRY_HEADERS)))))) \
	$(wildcard arch/*/atomic.h arch/*/thread.h) arch/aarch64/llsc.h arch/aarch64/lse.h)
CXX_HEADERS := prims/lull.hpp $(wildcard prims/cpp/*.hpp)

.PHONY: all install uninstall dist clean help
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

$(BUILD)/shared/%.o: %.c $(SETTINGS)
	$(call compile,$(LIB_FLAGS) -DLULL_STATIC_TLS)

# Link-time optimisation loses symbol versions and the names that only assembly uses, and it assumes that C never unwinds.
LIB_FLAGS += $(if $(filter -flto%,$(CFLAGS)),-fexceptions)
$(foreach kind,lib shared,$(BUILD)/$(kind)/prims/base/callout.o): LIB_FLAGS += -fno-lto
$(BUILD)/lib/prims/posix/%.o $(BUILD)/shared/prims/posix/%.o: LIB_FLAGS += -fno-lto -fno-exceptions

DROP_IN_PARTS := private_cond late_wakes cond_calls thread_fields stats
$(BUILD)/liblull.a: $(LIB_OBJECTS)
$(BUILD)/shared/parts.a: $(SHARED_OBJECTS)
$(BUILD)/liblull-pthread.a: $(LIB_OBJECTS) $(patsubst %,$(BUILD)/lib/prims/posix/%.o,linked shared_cond $(DROP_IN_PARTS))
$(BUILD)/liblull-bare.a: $(LIB_OBJECTS) $(BUILD)/lib/bare.o
$(BUILD)/%.a:
	rm -f $@
	$(AR) rcs $@ $^

# The runtime is one object, so that any use of it beside a libc fails to link on the second _start.
BARE_OBJECTS := $(patsubst %.c,$(BUILD)/lib/%.o,$(wildcard kernel_if/bare/*.c prims/bare/*.c))
$(BARE_OBJECTS): LIB_FLAGS += -ffreestanding -fno-lto -fno-sanitize=all
$(BUILD)/lib/bare.o: $(BARE_OBJECTS)
	$(CC) -r -nostdlib $^ -o $@

$(BUILD)/liblull.so: $(SHARED_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,now $^ -o $@
	ln -sf liblull.so $(BUILD)/$(SONAME)

$(BUILD)/liblull-%.map: prims/posix/preloaded.map.in $(SETTINGS)
	$(CC) -E -P $(if $(filter %-all,$*),-DALL) -include features.h -xc $< -o $@

PRELOADS := $(BUILD)/liblull-pthread.so $(BUILD)/liblull-pthread-all.so
$(BUILD)/liblull-pthread-all.so: $(patsubst %.c,$(BUILD)/shared/%.o,$(wildcard prims/posix/all/*.c) prims/posix/private_barrier.c)
$(PRELOADS): %.so: $(patsubst %,$(BUILD)/shared/prims/posix/%.o,preloaded preloaded_2_2_5 libc $(DROP_IN_PARTS)) $(BUILD)/shared/parts.a %.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(@F),-z,now,-z,nodelete,--gc-sections \
		-Wl,--version-script,$(filter %.map,$^) $(filter %.o,$^) $(filter %.a,$^) -pthread -ldl -o $@

staged_lib = $(DESTDIR)$(PREFIX)/lib
staged_include = $(DESTDIR)$(PREFIX)/include
staged_cmake = $(staged_lib)/cmake/lull

# $(call install_text,command that prints it,destination). Nothing is written to BUILD, which may belong to another user.
install_text = { $(1); } >"$(2)" && chmod 644 "$(2)"
fill_in = sed 's|@PREFIX@|$(subst $() ,\\ ,$(PREFIX))|; s|@VERSION@|$(VERSION)|'

install: all ## install under PREFIX (default /usr/local), staged in DESTDIR if set
	@case "$(PREFIX)" in /*) ;; *) echo "PREFIX must be an absolute path, not '$(PREFIX)'" >&2; exit 2;; esac
	@install -d "$(staged_lib)/pkgconfig" "$(staged_cmake)" || { echo "Use sudo, or PREFIX=$$HOME/.local" >&2; exit 2; }
	@for header in $(HEADERS) $(CXX_HEADERS); do install -Dm644 $$header "$(staged_include)/lull/$$header" || exit; done
	@for header in $(ENTRY_HEADERS); do \
		$(call install_text,echo "#include \"lull/$$header\"",$(staged_include)/$${header##*/}) || exit; done
	@install -m644 $(filter %.a,$(LIBRARIES)) prims/posix/liblull-pthread.exports "$(staged_lib)"
	@install -m755 $(PRELOADS) "$(staged_lib)"
	@install -m755 $(BUILD)/liblull.so "$(staged_lib)/liblull.so.$(VERSION)"
	@ln -sf liblull.so.$(VERSION) "$(staged_lib)/$(SONAME)"
	@ln -sf $(SONAME) "$(staged_lib)/liblull.so"
	@for file in $(PC_TEMPLATES); do \
		$(call install_text,$(fill_in) $$file,$(staged_lib)/pkgconfig/$$(basename $$file .in)) || exit; done
	@install -m644 prims/lull-config.cmake "$(staged_cmake)"
	@$(call install_text,$(fill_in) prims/lull-config-version.cmake.in,$(staged_cmake)/lull-config-version.cmake)
	@$(if $(DESTDIR),,[ "$$(id -u)" != 0 ] || [ "$(PREFIX)" != /usr/local ] || ldconfig || true)
	@echo "Installed lull $(VERSION) in $(DESTDIR)$(PREFIX)"

uninstall: ## remove what install put under PREFIX
	rm -rf "$(staged_include)/lull" "$(staged_cmake)"
	rm -f $(foreach file,$(notdir $(ENTRY_HEADERS)),"$(staged_include)/$(file)") \
		$(foreach file,$(notdir $(LIBRARIES)) $(SONAME) liblull.so.$(VERSION) liblull-pthread.exports,"$(staged_lib)/$(file)") \
		$(foreach file,$(notdir $(PC_TEMPLATES:.in=)),"$(staged_lib)/pkgconfig/$(file)")

dist: ## write the source tarball, BUILD/lull-VERSION.tar.gz
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/lull-$(VERSION).tar.gz --sort=name --owner=0 --group=0 --transform 's|^|lull-$(VERSION)/|' \
		Makefile README.md arch kernel_if prims tests perf docs .ci .clang-format .clang-tidy

clean: ## delete BUILD
	rm -rf "$(BUILD)"

help: ## show this list
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16
	@echo
	@echo 'Variables: CC AR CFLAGS LDFLAGS PREFIX DESTDIR BUILD (default build)'

include perf/perf.mk
include docs/docs.mk
include tests/tests.mk
-include $(shell find "$(BUILD)" -name '*.d' -not -path '$(BUILD)/variants/*' 2>/dev/null)
