#include "tile/projection.h"

/* Mercator has no place for a pole, so what lies on one moves to this share of its latitude. */
#define NEARLY_POLE (1 - 1e-9)

static void leave_poles(const pstx_box *globe, double *latitudes, size_t count) {
    double most = NEARLY_POLE * globe_turn(globe) / 4;
    for (size_t i = 0; i < count; i++)
        latitudes[i] = latitudes[i] > most ? most : latitudes[i] < -most ? -most : latitudes[i];
}

void projection_to_tile(const projection *p, double near_x, double *x, double *y, size_t count) {
    double scale = p->world / EQUATOR_METRES, half = p->world / 2;
    if (p->globe)
        leave_poles(p->globe, globe_is_turned(p->globe) ? x : y, count);
    p->transform(p->user, false, x, y, count);
    for (size_t i = 0; i < count; i++) {
        x[i] = half - p->left + x[i] * scale;
        y[i] = half - p->top - y[i] * scale;
        if (!(fabs(x[i] - near_x) <= half))
            x[i] -= p->world * round((x[i] - near_x) / p->world);
        if (!isfinite(x[i] + y[i]))
            x[i] = y[i] = NAN;
    }
}

void projection_to_layer(const projection *p, double *x, double *y, size_t count) {
    double scale = EQUATOR_METRES / p->world, half = p->world / 2;
    for (size_t i = 0; i < count; i++) {
        double from_edge = p->left + x[i];
        x[i] = (from_edge - p->world * floor(from_edge / p->world) - half) * scale;
        y[i] = (half - p->top - y[i]) * scale;
    }
    p->transform(p->user, true, x, y, count);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(x[i] + y[i]))
            x[i] = y[i] = NAN;
}
