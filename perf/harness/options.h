/* The command line. */
#ifndef PERF_OPTIONS_H
#define PERF_OPTIONS_H

#include "../workloads/workload.h"

enum format { FORMAT_TEXT, FORMAT_CSV, FORMAT_JSON, FORMAT_SUMMARY };
enum rows { ROWS_ALL, ROWS_TARGETS, ROWS_NEVER_SLOWER };
enum { MAX_THREAD_COUNTS = 32 };

/* Zero means "not given". */
struct options {
    uint64_t workloads; /* a bit for each */
    const char *sides;  /* comma-separated */
    unsigned threads[MAX_THREAD_COUNTS];
    unsigned cpus;
    bool placed; /* some placement flag was given */
    bool full;
    bool unpinned;
    bool hog;
    int64_t duration_ns;
    int64_t gap_ns;
    unsigned repeats;
    enum rows rows;
    enum format format;
};

/* Exits after --help or --list, and with status 2 on a bad flag. */
struct options options_parse(int argc, char **argv);

bool options_select_side(const struct options *options, const char *name);

#endif
