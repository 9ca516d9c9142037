/* Included by every mutated source; see switch.c. */
#ifndef TESTS_MUTATION_SWITCH_H
#define TESTS_MUTATION_SWITCH_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C"
#endif
    __attribute__((visibility("default"), nothrow)) bool
    lull_mutant_is_chosen(int32_t number);

#endif
