#include "query/cursor.h"

bool arcs_start(cursor *c) {
    return fail(&c->s, PSTX_INVALID, "exact arcs are not implemented yet");
}
