#include "query/cursor.h"

bool crossings_start(cursor *c) {
    return fail(&c->s, PSTX_INVALID, "crossings are not implemented yet");
}
