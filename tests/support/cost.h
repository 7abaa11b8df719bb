/* Bounds work without a clock. The tests named test_cost_*.c run on a copy of the core that counts a step for each
 * basic block it enters. Time spent in the C library, as in memcpy, or in zstd is not counted. */
#ifndef PSTX_COST_H
#define PSTX_COST_H

#include "support/testing.h"

/* The steps that this thread has taken so far. Subtract two readings. */
uint64_t cost_steps(void);

/* Does a job of size n, checks its answer, and returns what it cost: steps, or bytes. */
typedef uint64_t cost_job(size_t n);

/* Runs the job at n and at 4n, prints both costs, and fails if the second is over `factor` times the first. */
void cost_assert_growth(cost_job *job, size_t n, double factor);

/* Factors with room for a logarithm. Growth as the square root of n gives 2, as n^1.5 gives 8, and as n^2 gives 16. */
#define COST_CONSTANT 1.6
#define COST_LINEAR 5.5

#endif
