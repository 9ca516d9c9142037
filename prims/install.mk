# Installing. Nothing here writes to BUILD, which may belong to another user.

# LIBDIR may also be given relative to PREFIX.
libdir = $(if $(filter /%,$(firstword $(LIBDIR))),$(LIBDIR),$(PREFIX)/$(LIBDIR))
staged_bin = $(DESTDIR)$(PREFIX)/bin
staged_lib = $(DESTDIR)$(libdir)
staged_include = $(DESTDIR)$(PREFIX)/include
staged_share = $(DESTDIR)$(PREFIX)/share
staged_cmake = $(staged_lib)/cmake/lull

# gdb loads scripts by itself only from its own folder, so an install for the whole system puts ours there.
is_system_wide = $(if $(DESTDIR),,$(and $(filter /usr/local,$(PREFIX)),$(filter 0,$(shell id -u))))
GDB_AUTO_LOAD ?= $(if $(is_system_wide),/usr,$(PREFIX))/share/gdb/auto-load
gdb_script = $(GDB_AUTO_LOAD)$(libdir)/liblull.so.$(VERSION)-gdb.py

# $(call install_text,command that prints it,destination)
install_text = { $(1); } >"$(2)" && chmod 644 "$(2)"
escape_spaces = $(subst $() ,\\ ,$(1))
# $(call path_between,folder,target), which is absolute where realpath cannot make it relative
path_between = $$(realpath -ms --relative-to="$(1)" "$(2)" 2>/dev/null || echo "$(2)")
fill_in = sed -e 's|@PREFIX@|$(call escape_spaces,$(PREFIX))|; s|@VERSION@|$(VERSION)|' \
	-e 's|@LIBDIR@|$(call escape_spaces,$(subst <$(PREFIX)/,$${prefix}/,<$(libdir)))|; s|^libdir=<|libdir=|' \
	-e "s|@INCLUDEDIR@|$(call path_between,$(libdir),$(PREFIX)/include)|"

.PHONY: install uninstall
install: all ## install under PREFIX (default /usr/local) and LIBDIR (default PREFIX/lib), staged in DESTDIR if set
	@case "$(PREFIX)" in /*) ;; *) echo "PREFIX must be an absolute path, not '$(PREFIX)'" >&2; exit 2;; esac
	@install -d "$(staged_bin)" "$(staged_lib)/pkgconfig" "$(staged_lib)/lull" "$(staged_cmake)" || \
		{ echo "Use sudo, or PREFIX=$$HOME/.local" >&2; exit 2; }
	@for header in $(HEADERS) $(CXX_HEADERS); do install -Dm644 $$header "$(staged_include)/lull/$$header" || exit; done
	@for header in $(ENTRY_HEADERS); do \
		$(call install_text,echo '#define LULL_IMPL_GDB_SCRIPT "$(gdb_script)"'; echo "#include \"lull/$$header\"",$(staged_include)/$${header##*/}) || exit; done
	@install -m644 $(filter %.a,$(LIBRARIES)) prims/posix/liblull-pthread.exports "$(staged_lib)"
	@install -m755 $(PRELOADS) "$(staged_lib)"
	@install -m755 $(BUILD)/liblull.so "$(staged_lib)/liblull.so.$(VERSION)"
	@ln -sf liblull.so.$(VERSION) "$(staged_lib)/$(SONAME)"
	@ln -sf $(SONAME) "$(staged_lib)/liblull.so"
	@install -m755 $(BUILD)/lull-run "$(staged_lib)/lull"
	@ln -sf "$(call path_between,$(PREFIX)/bin,$(libdir)/lull/lull-run)" "$(staged_bin)/lull-run"
	@for file in $(PC_TEMPLATES); do \
		$(call install_text,$(fill_in) $$file,$(staged_lib)/pkgconfig/$$(basename $$file .in)) || exit; done
	@for file in lull-config.cmake lull-config-version.cmake; do \
		$(call install_text,$(fill_in) prims/$$file.in,$(staged_cmake)/$$file) || exit; done
	@for section in man1 man3 man7; do install -d "$(staged_share)/man/$$section" && \
		install -m644 $(MAN)/$$section/* "$(staged_share)/man/$$section" || exit; done
	@install -Dm644 prims/debug/lull-gdb.py "$(staged_share)/lull/lull-gdb.py"
	@install -Dm644 prims/debug/lull-gdb.py "$(DESTDIR)$(gdb_script)" || echo "gdb will not load lull's script by itself" >&2
	@$(if $(is_system_wide),ldconfig || true)
	@echo "Installed lull $(VERSION) in $(DESTDIR)$(PREFIX)"

uninstall: ## remove what install put under PREFIX and LIBDIR
	rm -rf "$(staged_include)/lull" "$(staged_lib)/lull" "$(staged_share)/lull" "$(staged_cmake)"
	rm -f "$(staged_bin)/lull-run" "$(DESTDIR)$(gdb_script)" \
		"$(staged_share)/man/man1/lull-run.1" "$(staged_share)/man/man7/lull.7" "$(staged_share)"/man/man3/lull_*.3 \
		$(foreach file,$(notdir $(ENTRY_HEADERS)),"$(staged_include)/$(file)") \
		$(foreach file,$(notdir $(LIBRARIES)) $(SONAME) liblull.so.$(VERSION) liblull-pthread.exports,"$(staged_lib)/$(file)") \
		$(foreach file,$(notdir $(PC_TEMPLATES:.in=)),"$(staged_lib)/pkgconfig/$(file)")
