/* What every scenario file uses. */
#ifndef TESTS_ALL_H
#define TESTS_ALL_H

#include "../runner/process.h"
#include "../runner/scenario.h"
#include "../runner/stress.h"
#include "../runner/threads.h"

#include <lull.h>

#endif
