/* What start-up learns about the process. Constant from then on. */
#ifndef LULL_BARE_PROCESS_H
#define LULL_BARE_PROCESS_H

#include <elf.h>
#include <stddef.h>

struct lull_bare_process {
    size_t page_size; /* 0 if the process did not start here */
    const char *tls_image;
    size_t tls_image_size;
    size_t tls_size;
    size_t tls_alignment;
};
extern struct lull_bare_process lull_bare_process;

/* The bytes that lull_bare_tls_install needs. */
size_t lull_bare_tls_bytes(void);

/* Lays out a thread's storage in zeroed memory, and returns its thread pointer. */
void *lull_bare_tls_install(char *memory);

/* `vdso` may be null. */
void lull_bare_find_clock(const Elf64_Ehdr *vdso);

#endif
