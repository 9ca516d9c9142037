/* A line of /proc/self/maps reads "START-END PERMISSIONS OFFSET DEVICE INODE PATH". A module is a run of
 * lines for one file that begins at offset 0 and has code in it. */
#include "modules.h"

#include "files.h"

#include <stdbool.h>
#include <string.h>

enum {
    CHUNK_BYTES = 512,
    COLUMNS_BEFORE_PATH = 128,
    LINE_BYTES = COLUMNS_BEFORE_PATH + LULL_MODULE_PATH_BYTES
};
enum { SMALL_MODULE_BYTES = 1 << 18 };

struct scan {
    void (*visit)(const lull_module *module, void *arg);
    void *arg;
    lull_module module; /* `end` is 0 until it has code */
    size_t length;
    char line[LINE_BYTES];
};

/* Also passes the character after the number. */
static uint64_t take_hex(const char **text)
{
    uint64_t number = 0;
    for (char c; (c = *(*text)++) != ' ' && c != '-' && c != '\0';)
        number = number << 4 | (uint64_t)(c <= '9' ? c - '0' : c - 'a' + 10);
    return number;
}

static void finish_module(struct scan *scan)
{
    if (scan->module.end != 0)
        scan->visit(&scan->module, scan->arg);
    scan->module.end = 0;
}

static void take_line(struct scan *scan)
{
    const char *text = scan->line;
    const char *path = text;
    while (*path != '\0' && *path != '/')
        path++;
    size_t path_size = scan->length + 1 - (size_t)(path - text);
    if (*path == '\0' || path_size > LULL_MODULE_PATH_BYTES)
        return;
    uint64_t start = take_hex(&text);
    uint64_t end = take_hex(&text);
    bool is_code = text[2] == 'x';
    text += sizeof "rwxp";
    bool is_same_file = memcmp(path, scan->module.path, path_size) == 0;
    /* A small module's segments may all begin in its first page, so only a gap shows a second mapping. */
    if (take_hex(&text) == 0 && (!is_same_file || start - scan->module.start > SMALL_MODULE_BYTES)) {
        finish_module(scan);
        scan->module.start = start;
        memcpy(scan->module.path, path, path_size);
        is_same_file = true;
    }
    if (is_same_file && is_code)
        scan->module.end = end;
}

void lull_modules_visit(void (*visit)(const lull_module *module, void *arg), void *arg)
{
    int fd = lull_file_open("/proc/self/maps");
    if (fd < 0)
        return;
    struct scan scan = {.visit = visit, .arg = arg};
    char chunk[CHUNK_BYTES] = "";
    for (size_t count; (count = lull_file_read(fd, chunk, sizeof chunk)) > 0;) {
        for (size_t i = 0; i < count; i++) {
            if (chunk[i] == '\n') {
                scan.line[scan.length] = '\0';
                take_line(&scan);
                scan.length = 0;
            } else if (scan.length < LINE_BYTES - 1) {
                scan.line[scan.length++] = chunk[i];
            }
        }
    }
    finish_module(&scan);
    lull_file_close(fd);
}
