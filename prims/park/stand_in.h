/* Waking a sleeper from its own CPU. An idle CPU is slow to rouse, so where threads take turns on it, the one
 * that is about to sleep stands in for a moment and makes the next wake call there. It affects only speed:
 * the waker always makes its own call too. */
#ifndef LULL_PARK_STAND_IN_H
#define LULL_PARK_STAND_IN_H

#include <stdbool.h>
#include <stdint.h>

/* For a thread that is about to sleep on `word`. Returns whether threads seem to be taking turns on its CPU;
 * if not, neither call below is worth its cache misses. */
bool lull_note_sleep(uint32_t cpu, const uint32_t *word);

/* For a thread that is about to sleep while *word == asleep. Returns after a short spin at most. */
void lull_stand_in(uint32_t cpu, const uint32_t *word, uint32_t asleep);

/* For a thread that is about to wake the sleeper on `word`, who went to sleep on `cpu`. Never reads the word.
 */
void lull_ask_stand_in(uint32_t cpu, const uint32_t *word);

#endif
