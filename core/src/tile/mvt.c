#include "tile/mvt.h"

/* The specification's field numbers and codes. */
enum { WIRE_VARINT = 0, WIRE_FIXED64 = 1, WIRE_BYTES = 2 };
enum { TILE_LAYERS = 3 };
enum { LAYER_NAME = 1, LAYER_FEATURES, LAYER_KEYS, LAYER_VALUES, LAYER_EXTENT, LAYER_VERSION = 15 };
enum { FEATURE_ID = 1, FEATURE_TAGS, FEATURE_TYPE, FEATURE_GEOMETRY };
enum { VALUE_STRING = 1, VALUE_DOUBLE = 3, VALUE_INT = 4, VALUE_SINT = 6, VALUE_BOOL = 7 };
enum { MOVE_TO = 1, LINE_TO = 2, CLOSE_PATH = 7 };

static void put_number(writer *out, unsigned field, uint64_t number) {
    write_varint(out, field << 3 | WIRE_VARINT);
    write_varint(out, number);
}

static void put_bytes(writer *out, unsigned field, const void *bytes, size_t size) {
    write_varint(out, field << 3 | WIRE_BYTES);
    write_varint(out, size);
    write_bytes(out, bytes, size);
}

/* The length of a character that starts with this byte, or 0 if none does. */
static size_t utf8_lead_length(uint8_t lead) {
    if (lead < 0x80)
        return 1;
    if (lead < 0xC2 || lead >= 0xF5)
        return 0;
    if (lead < 0xE0)
        return 2;
    return lead < 0xF0 ? 3 : 4;
}

/* After some lead bytes the second has a narrower range, which rules out overlong forms, surrogates, and what is past
 * the last character. */
static bool utf8_allows_second(uint8_t lead, uint8_t second) {
    switch (lead) {
    case 0xE0:
        return second >= 0xA0;
    case 0xED:
        return second <= 0x9F;
    case 0xF0:
        return second >= 0x90;
    case 0xF4:
        return second <= 0x8F;
    default:
        return true;
    }
}

/* The length of the character that starts here, or 0 if that is not UTF-8. */
static size_t utf8_length(const uint8_t *at, size_t left) {
    size_t length = utf8_lead_length(at[0]);
    if (length > left)
        return 0;
    for (size_t i = 1; i < length; i++)
        if (at[i] < 0x80 || at[i] > 0xBF)
            return 0;
    return length < 2 || utf8_allows_second(at[0], at[1]) ? length : 0;
}

static bool is_utf8(const uint8_t *bytes, size_t size) {
    for (size_t checked = 0; checked < size;) {
        size_t length = utf8_length(bytes + checked, size - checked);
        if (!length)
            return false;
        checked += length;
    }
    return true;
}

/* A tile's text is UTF-8. Other bytes are most likely Latin-1, and can all be read as that. */
static void put_text(writer *out, unsigned field, const void *text, size_t size) {
    const uint8_t *bytes = text;
    if (is_utf8(bytes, size)) {
        put_bytes(out, field, text, size);
        return;
    }
    size_t high_count = 0; /* each of these takes two bytes in UTF-8 */
    for (size_t i = 0; i < size; i++)
        high_count += bytes[i] >> 7;
    write_varint(out, field << 3 | WIRE_BYTES);
    write_varint(out, size + high_count);
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] >= 0x80)
            write_u8(out, (uint8_t)(0xC0 | bytes[i] >> 6));
        write_u8(out, bytes[i] >= 0x80 ? bytes[i] & 0xBF : bytes[i]);
    }
}

/* Moves a finished message into the one around it. */
static void put_message(writer *out, unsigned field, writer *message) {
    put_bytes(out, field, message->bytes.at, message->bytes.count);
    out->bad |= message->bad;
    write_restart(message);
}

void mvt_write_value(writer *out, pstx_tile_type type, const pstx_value *value) {
    switch (type) {
    case PSTX_TILE_INTEGER:
        if (value->integer < 0)
            put_number(out, VALUE_SINT, zigzag((uint64_t)value->integer));
        else
            put_number(out, VALUE_INT, (uint64_t)value->integer);
        return;
    case PSTX_TILE_REAL:
        write_varint(out, VALUE_DOUBLE << 3 | WIRE_FIXED64);
        write_f64(out, value->real);
        return;
    case PSTX_TILE_BOOLEAN:
        put_number(out, VALUE_BOOL, value->integer != 0);
        return;
    default:
        put_text(out, VALUE_STRING, value->bytes, value->size);
    }
}

typedef struct encoding {
    const contents *c;
    writer layer, feature; /* the messages being written */
    writer list;           /* a feature's tags, or its geometry */
    writer keys, values;   /* the layer's two lists, which its features' tags refer to */
    /* For each field and each value: 1 more than its position in the layer's list, or 0 until a feature has it. */
    uint32_t *key_numbers, *value_numbers;
    uint32_t key_count, value_count;
    lattice_point pen; /* the last point written, from which the next one counts */
} encoding;

/* Appends a tag to `list`. Its key and its value enter the layer's lists when they are first used. */
static void list_tag(encoding *e, tag own) {
    const contents *c = e->c;
    if (!e->key_numbers[own.field]) {
        const char *name = c->schema->fields[own.field].name;
        put_text(&e->keys, LAYER_KEYS, name, strlen(name));
        e->key_numbers[own.field] = ++e->key_count;
    }
    if (!e->value_numbers[own.value]) {
        size_t start = contents_value_start(c, own.value);
        put_bytes(&e->values, LAYER_VALUES, c->values.bytes.at + start, contents_value_size(c, own.value));
        e->value_numbers[own.value] = ++e->value_count;
    }
    write_varint(&e->list, e->key_numbers[own.field] - 1);
    write_varint(&e->list, e->value_numbers[own.value] - 1);
}

static void list_moves(encoding *e, const lattice_point *points, size_t count) {
    for (size_t i = 0; i < count; i++) {
        write_signed(&e->list, points[i].x - e->pen.x);
        write_signed(&e->list, points[i].y - e->pen.y);
        e->pen = points[i];
    }
}

/* Appends the commands that draw some paths of one dimension. The pen starts at the tile's corner. */
static void list_geometry(encoding *e, unsigned dimension, const lattice_path *paths, size_t count) {
    int32_t buffer = shapes_buffer(&e->c->shapes);
    e->pen = (lattice_point){buffer, buffer};
    if (dimension == PATH_POINT)
        write_varint(&e->list, count << 3 | MOVE_TO);
    for (const lattice_path *p = paths; p < paths + count; p++) {
        const lattice_point *points = e->c->shapes.paths[dimension].points.at + p->first;
        if (dimension == PATH_POINT) {
            list_moves(e, points, 1);
            continue;
        }
        size_t lines = p->count - (dimension == PATH_SHELL ? 2 : 1); /* a ring's last is left to CLOSE_PATH */
        write_varint(&e->list, 1 << 3 | MOVE_TO);
        list_moves(e, points, 1);
        write_varint(&e->list, lines << 3 | LINE_TO);
        list_moves(e, points + 1, lines);
        if (dimension == PATH_SHELL)
            write_varint(&e->list, 1 << 3 | CLOSE_PATH);
    }
}

/* Appends a Feature message with some paths of one dimension. */
static void put_feature(encoding *e, const tile_feature *own, unsigned dimension, const lattice_path *paths,
                        size_t count) {
    if (own->standing.fid >= 0)
        put_number(&e->feature, FEATURE_ID, (uint64_t)own->standing.fid);
    for (size_t i = 0; i < own->tag_count; i++)
        list_tag(e, e->c->tags.at[own->first_tag + i]);
    if (own->tag_count)
        put_message(&e->feature, FEATURE_TAGS, &e->list);
    put_number(&e->feature, FEATURE_TYPE, dimension + 1); /* POINT, LINESTRING, POLYGON */
    list_geometry(e, dimension, paths, count);
    put_message(&e->feature, FEATURE_GEOMETRY, &e->list);
    put_message(&e->layer, LAYER_FEATURES, &e->feature);
}

/* A feature of several dimensions becomes one feature for each. */
static void put_features(encoding *e, const bool *is_kept) {
    const contents *c = e->c;
    size_t next[3] = {0}; /* in each dimension, the first path of the next feature */
    for (uint32_t number = 0; number < c->features.count; number++) {
        for (unsigned dimension = 3; dimension--;) {
            const lattice_paths *all = &c->shapes.paths[dimension];
            size_t first = next[dimension];
            while (next[dimension] < all->paths.count && all->paths.at[next[dimension]].feature == number)
                next[dimension]++;
            if (next[dimension] > first && (!is_kept || is_kept[number]))
                put_feature(e, &c->features.at[number], dimension, all->paths.at + first, next[dimension] - first);
        }
    }
}

static bool write_layer(scope *s, writer *out, const contents *c, const bool *is_kept) {
    const writer empty = {.s = s};
    encoding e = {.c = c, .layer = empty, .feature = empty, .list = empty, .keys = empty, .values = empty};
    e.key_numbers = scope_zalloc(s, c->schema->field_count, sizeof *e.key_numbers);
    e.value_numbers = scope_zalloc(s, c->value_ends.count, sizeof *e.value_numbers);
    if (!e.key_numbers || !e.value_numbers)
        return false;
    put_number(&e.layer, LAYER_VERSION, 2);
    put_text(&e.layer, LAYER_NAME, c->schema->name, strlen(c->schema->name));
    put_number(&e.layer, LAYER_EXTENT, TILE_UNITS >> c->shapes.coarsening);
    put_features(&e, is_kept);
    write_bytes(&e.layer, e.keys.bytes.at, e.keys.bytes.count);
    write_bytes(&e.layer, e.values.bytes.at, e.values.bytes.count);
    put_message(out, TILE_LAYERS, &e.layer);
    return !out->bad && !e.keys.bad && !e.values.bad;
}

bool mvt_write_layer(writer *out, const contents *c, const bool *is_kept) {
    bool has_any = c->features.count && (!is_kept || memchr(is_kept, true, c->features.count));
    if (!has_any)
        return true;
    scope work = scope_child(out->s);
    bool ok = write_layer(&work, out, c, is_kept);
    scope_release(&work);
    return ok;
}
