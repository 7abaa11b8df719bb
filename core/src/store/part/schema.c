#include "store/part/schema.h"

#include "base/sort.h"

#include <math.h>

enum { NO_TIERS = 1, PRIORITY = 1 };                /* as stored */
enum { PROPERTY_SIZE_MIN = 2, FIELD_SIZE_MIN = 5 }; /* the fewest bytes that one takes */

/* Writes a string with its NUL. NULL counts as an empty one. */
static void write_string(writer *out, const char *text) {
    if (!text)
        text = "";
    write_bytes(out, text, strlen(text) + 1);
}

/* Gives a string where it lies. One with no NUL marks the reader as bad, and gives "". */
static const char *read_string(reader *in) {
    const uint8_t *end = memchr(in->at, 0, read_left(in));
    if (!end) {
        read_refuse(in);
        return "";
    }
    return (const char *)read_bytes(in, (size_t)(end - in->at) + 1);
}

static void write_properties(writer *out, pstx_properties properties) {
    write_varint(out, properties.count);
    for (size_t i = 0; i < properties.count; i++) {
        write_string(out, properties.items[i].key);
        write_string(out, properties.items[i].value);
    }
}

static bool read_properties(scope *s, reader *in, pstx_properties *properties) {
    size_t count = read_count(in, PROPERTY_SIZE_MIN);
    pstx_property *items = NULL;
    if (count) {
        items = scope_alloc(s, count, sizeof *items);
        if (!items)
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        items[i].key = read_string(in);
        items[i].value = read_string(in);
    }
    *properties = (pstx_properties){items, count};
    return true;
}

/* Fills in `is` from `encoded`. */
static bool decode(schema *sc) {
    reader in = reader_of(sc->encoded, sc->size);
    sc->is.name = read_string(&in);
    sc->is.geometry_type = read_varint32(&in);
    sc->is.no_tiers = read_at_most(&in, NO_TIERS);
    if (!read_properties(&sc->s, &in, &sc->is.properties))
        return false;
    sc->is.field_count = read_count(&in, FIELD_SIZE_MIN);
    pstx_field *fields = scope_alloc(&sc->s, sc->is.field_count, sizeof *fields);
    if (!fields)
        return false;
    sc->is.fields = fields;
    for (size_t i = 0; i < sc->is.field_count; i++) {
        fields[i].id = read_varint32(&in);
        fields[i].name = read_string(&in);
        fields[i].type = (pstx_type)read_at_most(&in, PSTX_BYTES);
        fields[i].priority = read_at_most(&in, fields[i].type == PSTX_BYTES ? 0 : PRIORITY);
        if (!read_properties(&sc->s, &in, &fields[i].properties))
            return false;
    }
    if (in.bad || read_left(&in) || sc->is.field_count > FIELDS_MAX)
        return fail_damaged(&sc->s, "a layer's schema does not decode");
    return true;
}

schema *schema_read(store *st, const uint8_t *encoded, size_t size) {
    schema *sc = scope_alloc(&st->s, 1, sizeof *sc);
    if (!sc)
        return NULL;
    *sc = (schema){.s = scope_child(&st->s), .references = 1, .serial = ++st->serials, .size = size};
    sc->encoded = scope_copy(&sc->s, encoded, size);
    if (sc->encoded && decode(sc))
        return sc;
    schema_release(st, sc);
    return NULL;
}

/* Checks that field `i` has a name that no earlier one has, and adds it to `seen`. That leads from a name's hash to its
 * field. Where two names have one hash, the later takes the next free key. */
static bool check_name(scope *s, table *seen, const pstx_field *fields, uint32_t i) {
    const char *name = fields[i].name;
    if (!name)
        return fail(s, PSTX_INVALID, "field %lu has no name", (unsigned long)i);
    for (uint64_t key = checksum_of(name, strlen(name));; key++) {
        const uint32_t *field = table_put(s, seen, key, i);
        if (!field)
            return false;
        if (*field == i)
            return true;
        if (!strcmp(fields[*field].name, name))
            return fail(s, PSTX_EXISTS, "there is already a field named '%s'", name);
    }
}

/* Checks the fields of a caller's schema. It leaves its memory to the scope. */
static bool check_fields(scope *s, const pstx_schema *given) {
    if (given->field_count > FIELDS_MAX)
        return fail(s, PSTX_LIMIT, "a layer can have at most %d fields", FIELDS_MAX);
    if (given->field_count && !given->fields)
        return fail(s, PSTX_INVALID, "the schema counts fields, but has none");
    table seen = {0};
    bool has_priority = false;
    for (uint32_t i = 0; i < given->field_count; i++) {
        const pstx_field *field = &given->fields[i];
        if (!check_name(s, &seen, given->fields, i))
            return false;
        if ((unsigned)field->type > PSTX_BYTES)
            return fail(s, PSTX_INVALID, "field '%s' has an unknown type", field->name);
        if (field->priority && (field->type == PSTX_BYTES || has_priority))
            return fail(s, PSTX_INVALID,
                        "field '%s' cannot be the priority field: it must be numeric, and the only one", field->name);
        has_priority |= field->priority;
    }
    return true;
}

schema *schema_copy(store *st, const pstx_schema *given, bool renumber, uint32_t *last_id) {
    /* The copy is made by encoding the schema and reading it back. */
    scope work = scope_child(&st->s);
    writer out = {.s = &work};
    out.bad = !check_fields(&work, given); /* a bad writer writes nothing */
    write_string(&out, given->name);
    write_varint(&out, given->geometry_type);
    write_varint(&out, given->no_tiers ? NO_TIERS : 0);
    write_properties(&out, given->properties);
    write_varint(&out, given->field_count);
    for (size_t i = 0; i < given->field_count && !out.bad; i++) {
        const pstx_field *field = &given->fields[i];
        uint32_t id = field->id;
        if (!id || renumber)
            id = ++*last_id;
        write_varint(&out, id);
        write_string(&out, field->name);
        write_varint(&out, field->type);
        write_varint(&out, field->priority ? PRIORITY : 0);
        write_properties(&out, field->properties);
    }
    schema *sc = NULL;
    if (!out.bad)
        sc = schema_read(st, out.bytes.at, out.bytes.count);
    scope_release(&work);
    return sc;
}

schema *schema_share(schema *sc) {
    sc->references++;
    return sc;
}

void schema_release(store *st, schema *sc) {
    if (sc && !--sc->references) {
        scope_release(&sc->s);
        scope_free(&st->s, sc);
    }
}

bool schema_same_fields(const schema *a, const schema *b) {
    if (a->is.field_count != b->is.field_count)
        return false;
    for (size_t i = 0; a != b && i < a->is.field_count; i++)
        if (a->is.fields[i].id != b->is.fields[i].id || a->is.fields[i].type != b->is.fields[i].type)
            return false;
    return true;
}

size_t schema_priority_field(const schema *sc) {
    size_t i = 0;
    while (i < sc->is.field_count && !sc->is.fields[i].priority)
        i++;
    return i;
}

size_t schema_field_with_id(const schema *sc, uint32_t id, size_t guess) {
    size_t count = sc->is.field_count;
    for (size_t i = 0; i < count; i++)
        if (sc->is.fields[(guess + i) % count].id == id)
            return (guess + i) % count;
    return count;
}

uint64_t priority_rank(pstx_type type, const pstx_value *value) {
    if (value->state != PSTX_SET || (type == PSTX_REAL && isnan(value->real)))
        return 0;
    /* Adding 0 turns -0 into +0, so that the two rank the same. */
    return type == PSTX_REAL ? key_of_double(value->real + 0.0) : key_of_integer(value->integer);
}
