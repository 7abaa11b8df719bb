/* Prints the FID and the WKB size of each feature in a window of a file's first layer.
 *
 *     cc window.c -o window $(pkg-config --cflags --libs pstx)
 *     ./window coast.pstx 4 59 9.6 62 0.003
 */
#include <pstx.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static pstx_status window_print(pstx_file *file, const pstx_box *window, double resolution, pstx_error *error) {
    pstx_layer layer;
    pstx_status status = pstx_layer_at(file, 0, &layer, error);
    if (status != PSTX_OK)
        return status;

    const pstx_query query = {.window = window, .resolution = resolution, .clip = true, .margin = 8};
    pstx_cursor *cursor = NULL;
    status = pstx_select(file, layer.id, &query, &cursor, error);
    if (status != PSTX_OK)
        return status;

    pstx_feature feature;
    while ((status = pstx_next(cursor, &feature, error)) == PSTX_OK)
        printf("%" PRId64 " %zu\n", feature.fid, feature.wkb_size);
    pstx_cursor_close(cursor);
    return status == PSTX_END ? PSTX_OK : status;
}

static bool numbers_parse(char **texts, double *numbers, int count) {
    for (int i = 0; i < count; i++) {
        char *end = NULL;
        numbers[i] = strtod(texts[i], &end);
        if (end == texts[i] || *end != '\0')
            return false;
    }
    return true;
}

int main(int argc, char **argv) {
    double numbers[5];
    if (argc != 7 || !numbers_parse(argv + 2, numbers, 5)) {
        (void)fputs("usage: window FILE XMIN YMIN XMAX YMAX RESOLUTION\n", stderr);
        return 2;
    }
    const pstx_box window = {numbers[0], numbers[1], numbers[2], numbers[3]};

    pstx_error error;
    pstx_io io;
    pstx_file *file = NULL;
    pstx_status status = pstx_io_open(argv[1], PSTX_READ, &io, &error);
    if (status == PSTX_OK)
        status = pstx_open(&io, PSTX_READ, NULL, &file, &error);
    if (status == PSTX_OK)
        status = window_print(file, &window, numbers[4], &error);
    pstx_close(file);

    if (status != PSTX_OK)
        (void)fprintf(stderr, "%s\n", error.message);
    return status == PSTX_OK ? 0 : 1;
}
