#include "lattice/simplify.h"

#include "base/sort.h"
#include "lattice/indices.h"
#include "lattice/lines.h"
#include "lattice/polygons.h"

/* Lists the source's lines, or else its rings. The points stay where they are. */
static bool input_select(scope *s, const lattice_input *whole, bool of_lines, lattice_input *part) {
    *part = *whole;
    memset(&part->source.paths, 0, sizeof part->source.paths);
    for (size_t i = 0; i < whole->source.paths.count; i++) {
        lattice_path path = whole->source.paths.at[i];
        if ((path.role == LATTICE_LINE) == of_lines && !vec_push(s, &part->source.paths, path))
            return false;
    }
    return true;
}

/* Simplifies the input's lines, or else its polygons. Neither has any effect on the other. */
static bool simplify_dimension(const lattice_input *input, bool of_lines, lattice_output *out) {
    scope work = scope_child(out->s);
    lattice_input part;
    bool ok = input_select(&work, input, of_lines, &part);
    if (ok && part.source.paths.count) {
        if (of_lines)
            ok = lines_simplify(&work, &part, out);
        else
            ok = polygons_simplify(&work, &part, out);
    }
    scope_release(&work);
    return ok;
}

bool lattice_paths_sort(scope *s, lattice_paths *paths) {
    size_t count = paths->paths.count, ordered = 1;
    while (ordered < count && paths->paths.at[ordered - 1].feature <= paths->paths.at[ordered].feature)
        ordered++;
    if (ordered >= count)
        return true;
    keyed *order = scope_alloc(s, count, sizeof *order);
    if (!order)
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){paths->paths.at[i].feature, i};
    if (!sort_keyed(s, order, count) || !reorder(s, paths->paths.at, sizeof *paths->paths.at, order, count))
        return false;
    scope_free(s, order);
    return true;
}

bool lattice_simplify(scope *s, const lattice_input *input, bool wants_arcs, lattice_result *result) {
    lattice_output out = {.s = s, .result = result, .wants_arcs = wants_arcs};
    if (!indices_suffice(s, input->source.points.count) || !indices_suffice(s, input->source.paths.count))
        return false;
    if (!simplify_dimension(input, true, &out) || !simplify_dimension(input, false, &out))
        return false;
    return lattice_paths_sort(s, &result->paths);
}
