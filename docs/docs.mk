# The API reference, made from the header comments.

DOC_PACKAGES := doxygen

.PHONY: docs
docs: ## write the API reference to BUILD/docs as HTML and man pages; fails on an undocumented call
	@$(NEED) $(DOC_PACKAGES)
	@mkdir -p $(BUILD)/docs
	@LULL_VERSION=$(VERSION) LULL_DOCS=$(BUILD)/docs LULL_HEADERS='$(shell grep -l '@file' $(HEADERS))' doxygen docs/Doxyfile
	@echo "See $(BUILD)/docs/html/index.html, or: MANPATH=$(abspath $(BUILD))/docs/man man lull_mutex_lock"
