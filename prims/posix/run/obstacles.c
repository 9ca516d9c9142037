/* Telling from a program's file that a preload cannot help it. */
#include "../../../kernel_if/files.h"
#include "../../../kernel_if/memory.h"
#include "../../debug/elf_symbols.h"
#include "run.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { MAX_INTERPRETERS = 4, FIRST_LINE_BYTES = 256 };

/* As execvp does. */
static bool find_in_path(const char *program, char path[PATH_MAX])
{
    if (strchr(program, '/') != NULL)
        return snprintf(path, PATH_MAX, "%s", program) < PATH_MAX;
    const char *folders = getenv("PATH");
    for (folders = folders != NULL ? folders : "/bin:/usr/bin";; folders++) {
        int length = (int)strcspn(folders, ":");
        struct stat status;
        if (snprintf(path, PATH_MAX, "%.*s%s%s", length, folders, length > 0 ? "/" : "", program) <
                PATH_MAX &&
            access(path, X_OK) == 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode))
            return true;
        if (*(folders += length) == '\0')
            return false;
    }
}

/* If the file is a script, replaces its path with its interpreter's. */
static bool follow_interpreter(char path[PATH_MAX])
{
    char line[FIRST_LINE_BYTES] = "";
    int fd = lull_file_open(path);
    if (fd < 0)
        return false;
    (void)lull_file_read(fd, line, sizeof line - 1);
    lull_file_close(fd);
    if (strncmp(line, "#!", 2) != 0)
        return false;
    const char *name = line + 2 + strspn(line + 2, " \t");
    return snprintf(path, PATH_MAX, "%.*s", (int)strcspn(name, " \t\n"), name) > 0;
}

static bool gains_privileges(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 &&
           (((status.st_mode & S_ISUID) && status.st_uid != getuid()) ||
            ((status.st_mode & S_ISGID) && (status.st_mode & S_IXGRP) && status.st_gid != getgid()) ||
            (getuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0));
}

static bool is_go(const lull_elf *elf)
{
    const Elf64_Shdr *section;
    for (size_t i = 0; (section = lull_elf_section(elf, i)) != NULL; i++) {
        const char *name = lull_elf_string(elf, lull_elf_header(elf)->e_shstrndx, section->sh_name);
        if (name != NULL && (strcmp(name, ".go.buildinfo") == 0 || strcmp(name, ".note.go.buildid") == 0 ||
                             strcmp(name, ".gopclntab") == 0))
            return true;
    }
    return false;
}

static bool needs_address_sanitizer(const lull_elf *elf)
{
    const Elf64_Shdr *section;
    for (size_t i = 0; (section = lull_elf_section(elf, i)) != NULL; i++) {
        const char *name;
        for (uint64_t at = 0;
             section->sh_type == SHT_DYNAMIC && (name = lull_elf_string(elf, section->sh_link, at)) != NULL;
             at += strlen(name) + 1) {
            if (strncmp(name, "libasan.so", strlen("libasan.so")) == 0)
                return true;
        }
    }
    return false;
}

/* The segment that names its dynamic linker, or null. */
static const Elf64_Phdr *linker_of(const lull_elf *elf)
{
    const Elf64_Phdr *segment;
    for (size_t i = 0; (segment = lull_elf_segment(elf, i)) != NULL; i++) {
        if (segment->p_type == PT_INTERP && segment->p_offset < elf->size &&
            segment->p_filesz <= elf->size - segment->p_offset)
            return segment;
    }
    return NULL;
}

static bool is_for_another_libc(const lull_elf *elf, const Elf64_Phdr *linker)
{
    bool is_musl =
        memmem(elf->bytes + linker->p_offset, linker->p_filesz, "ld-musl", strlen("ld-musl")) != NULL;
#ifdef __GLIBC__
    return is_musl;
#else
    return !is_musl;
#endif
}

static const char *obstacle_in(const lull_elf *program, const lull_elf *preload)
{
    if (program->size < SELFMAG || memcmp(program->bytes, ELFMAG, SELFMAG) != 0 ||
        lull_elf_header(preload) == NULL)
        return NULL;
    if (lull_elf_header(program) == NULL ||
        lull_elf_header(program)->e_machine != lull_elf_header(preload)->e_machine)
        return "it is built for another kind of CPU than this lull";
    if (is_go(program))
        return "it is a Go program, and Go's runtime does its own waiting without libc";
    if (needs_address_sanitizer(program))
        return "its AddressSanitizer refuses to start after another library";
    if (linker_of(program) == NULL)
        return "it is statically linked, so it loads no libraries; link it with lull-pthread instead";
    return is_for_another_libc(program, linker_of(program))
               ? "it uses another libc than this lull was built for"
               : NULL;
}

static lull_elf map(const char *path)
{
    lull_elf elf = {0};
    elf.bytes = lull_file_map(path, &elf.size);
    return elf.bytes != NULL ? elf : (lull_elf){0};
}

static void unmap(lull_elf elf)
{
    if (elf.bytes != NULL)
        lull_memory_unmap((void *)(uintptr_t)elf.bytes, elf.size);
}

const char *run_find_obstacle(const char *program, const char *preload)
{
    char path[PATH_MAX];
    if (!find_in_path(program, path))
        return NULL;
    for (int i = 0; i < MAX_INTERPRETERS && follow_interpreter(path); i++)
        continue;
    if (gains_privileges(path))
        return "it is setuid or setgid, or has capabilities, so the dynamic linker ignores preloads";
    lull_elf own = map(path);
    lull_elf library = map(preload);
    const char *obstacle = obstacle_in(&own, &library);
    unmap(own);
    unmap(library);
    return obstacle;
}
