#include "text.h"

#include "../../kernel_if/files.h"

enum { DECIMAL = 10, HEXADECIMAL = 16, MAX_DIGITS = 20 };

int lull_text_flush(lull_text *text)
{
    if (text->error == 0)
        text->error = lull_file_write(text->fd, text->bytes, text->length);
    text->length = 0;
    return text->error;
}

void lull_text_add_char(lull_text *text, char c)
{
    if (text->length + 1 == text->size && text->fd >= 0)
        (void)lull_text_flush(text);
    if (text->length + 1 < text->size)
        text->bytes[text->length++] = c;
    text->bytes[text->length] = '\0';
}

void lull_text_add(lull_text *text, const char *string)
{
    while (*string != '\0')
        lull_text_add_char(text, *string++);
}

static void add_number(lull_text *text, uint64_t number, unsigned base)
{
    char digits[MAX_DIGITS + 1] = "";
    char *first = &digits[MAX_DIGITS];
    do
        *--first = "0123456789abcdef"[number % base];
    while ((number /= base) != 0);
    lull_text_add(text, first);
}

void lull_text_add_decimal(lull_text *text, uint64_t number)
{
    add_number(text, number, DECIMAL);
}

void lull_text_add_hex(lull_text *text, uint64_t number)
{
    lull_text_add(text, "0x");
    add_number(text, number, HEXADECIMAL);
}

bool lull_text_begins_with(const char *string, const char *prefix)
{
    while (*prefix != '\0' && *prefix == *string++)
        prefix++;
    return *prefix == '\0';
}
