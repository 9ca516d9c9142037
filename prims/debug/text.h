/* Writing text without libc, to a descriptor or into a string. */
#ifndef LULL_DEBUG_TEXT_H
#define LULL_DEBUG_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct lull_text {
    char *bytes; /* always ends in a null byte, once it is not empty */
    size_t size;
    int fd; /* where a full buffer goes; if negative, what does not fit is dropped */
    size_t length;
    int error; /* of the first write that failed */
} lull_text;

#define LULL_TEXT_IN(array, descriptor) \
    ((lull_text){.bytes = (array), .size = sizeof(array), .fd = (descriptor)})

void lull_text_add_char(lull_text *text, char c);
void lull_text_add(lull_text *text, const char *string);
void lull_text_add_decimal(lull_text *text, uint64_t number);
void lull_text_add_hex(lull_text *text, uint64_t number);

/* Returns `error`. */
int lull_text_flush(lull_text *text);

bool lull_text_begins_with(const char *string, const char *prefix);

#endif
