/* Checks the statuses that the library's calls give. */
#ifndef PSTX_STATUS_H
#define PSTX_STATUS_H

#include "pstx.h"
#include "support/testing.h"

/* Fails the test unless a call gives this status, and a failure also its message. It needs a pstx_error named
 * `error`. */
#define assert_status(call, expected) status_check(call, expected, &error, #call, __FILE__, __LINE__)
#define assert_ok(call) assert_status(call, PSTX_OK)
void status_check(pstx_status status, pstx_status expected, const pstx_error *error, const char *call, const char *file,
                  int line);

/* For a function that returns a status, and stops at the first failure. */
#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        pstx_status tried = (call);                                                                                    \
        if (tried)                                                                                                     \
            return tried;                                                                                              \
    } while (0)

#endif
