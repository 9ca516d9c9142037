/* The modules of this process: its program and its shared libraries, as /proc lists them. */
#ifndef LULL_KERNEL_IF_MODULES_H
#define LULL_KERNEL_IF_MODULES_H

#include <stdint.h>

enum { LULL_MODULE_PATH_BYTES = 488 };

typedef struct lull_module {
    uint64_t start; /* where the file's first byte is mapped */
    uint64_t end;   /* of its code */
    char path[LULL_MODULE_PATH_BYTES];
} lull_module;

/* Visits each, or none without /proc. */
void lull_modules_visit(void (*visit)(const lull_module *module, void *arg), void *arg);

#endif
