/* What the fuzzers of the library share. */
#ifndef PSTX_EXERCISE_H
#define PSTX_EXERCISE_H

#include "support/heap.h"
#include "support/memory_io.h"

/* An input of fuzz_file is a file without its header's padding: the preamble, a commit record, and the rest. */
enum { INPUT_PREAMBLE = 20, INPUT_RECORD = 72, INPUT_HEADER = INPUT_PREAMBLE + INPUT_RECORD, RECORD_OFFSET = 512 };

enum { HEAP_CAP = 16 << 20 };

/* Aborts with a message unless the condition holds. */
#define require(condition, what) ((condition) ? (void)0 : broken(what))
_Noreturn void broken(const char *what);

/* Runs the query that `choice` picks, of 2^16. With `is_sound`, only a lack of memory may fail it. */
void exercise_query(pstx_file *file, const pstx_layer *layer, unsigned choice, bool is_sound);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
