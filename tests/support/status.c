#include "support/status.h"

void status_check(pstx_status status, pstx_status expected, const pstx_error *error, const char *call, const char *file,
                  int line) {
    if (status == expected && (status <= PSTX_END || (error->status == status && error->message[0])))
        return;
    print_error("%s gave %d, not %d: %s\n", call, status, expected, status > PSTX_END ? error->message : "");
    _fail(file, line);
}
