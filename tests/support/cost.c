#include "support/cost.h"

#include <inttypes.h>

static _Thread_local uint64_t steps;

/* Code compiled with -fsanitize-coverage=trace-pc calls this in each basic block. */
/* NOLINTNEXTLINE(clang-diagnostic-reserved-*): the compiler chooses the name. */
void __sanitizer_cov_trace_pc(void) {
    steps++;
}

uint64_t cost_steps(void) {
    return steps;
}

void cost_assert_growth(cost_job *job, size_t n, double factor) {
    uint64_t small = job(n);
    uint64_t large = job(4 * n);
    if (!small)
        fail_msg("nothing was counted: is this test named test_cost_*.c?");
    double growth = (double)large / (double)small;
    print_message("cost %" PRIu64 " at %zu, %" PRIu64 " at %zu: %.2f times\n", small, n, large, 4 * n, growth);
    if (growth > factor)
        fail_msg("the cost may grow %.2f times at most", factor);
}
