# The API reference, made from the header comments.

DOC_PACKAGES := doxygen
MAN := $(BUILD)/docs/man
REFERENCE_HEADERS = $(shell grep -l '@file' $(HEADERS))

.PHONY: man docs
man: $(MAN)/man7/lull.7 ## write the man pages to BUILD/docs/man

$(MAN)/man7/lull.7: $(wildcard docs/man/* prims/*.h prims/*/*.h kernel_if/bare/*.h)
	@rm -rf $(MAN) && mkdir -p $(MAN)/man1 $(MAN)/man3 $(MAN)/man7
	@sed 's/@VERSION@/$(VERSION)/' docs/man/lull-run.1 >$(MAN)/man1/lull-run.1
	@awk -v folder=$(MAN) -v version=$(VERSION) -v overview=docs/man/lull.7 -f docs/man/pages.awk $(REFERENCE_HEADERS)

docs: man ##* write the API reference to BUILD/docs as HTML and man pages; fails on an undocumented call
	@$(NEED) $(DOC_PACKAGES)
	@LULL_VERSION=$(VERSION) LULL_DOCS=$(BUILD)/docs LULL_HEADERS='$(REFERENCE_HEADERS)' doxygen docs/Doxyfile
	@echo "See $(BUILD)/docs/html/index.html, or: MANPATH=$(abspath $(MAN)) man lull"
