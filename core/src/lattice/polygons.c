/* All features start on one sheet. A sheet that turns out to hold overlaps is split, and its parts are tried again. */
#include "lattice/polygons.h"

#include "lattice/chains.h"
#include "lattice/fillers.h"
#include "lattice/guides.h"
#include "lattice/noding.h"
#include "lattice/overlaps.h"
#include "lattice/rings.h"
#include "lattice/sheets.h"
#include "lattice/specks.h"
#include "lattice/thinning.h"

/* One try at a sheet. */
typedef struct attempt {
    scope work;    /* for the graph */
    scope scratch; /* for what is not needed once the faces have served */
    lattice_input input;
    graph graph;
    face_set faces;
    ring_usage usage;
} attempt;

static bool sheet_has_several_features(const lattice_input *input) {
    return input->source.paths.at[0].feature != vec_last(&input->source.paths).feature;
}

/* Adds the seams and ribbons. If `is_tangled` is not NULL, this may set it and give up. */
static bool attempt_add_fillers(attempt *a, bool *is_tangled) {
    filler_set *fillers = &a->graph.fillers;
    if (sheet_has_several_features(&a->input)) {
        if (!ring_usage_build(&a->scratch, &a->input, &a->usage))
            return false;
        if (!fillers_add_seams(&a->scratch, &a->input, &a->usage, fillers, is_tangled))
            return false;
    }
    if ((is_tangled && *is_tangled) || !a->input.keeps_thin_polygons)
        return true;
    return fillers_add_ribbons(&a->scratch, &a->input, &a->usage, fillers);
}

/* Builds the labelled graph. If `is_tangled` is not NULL, this may set it and give up. */
static bool attempt_label(attempt *a, bool *is_tangled) {
    graph *g = &a->graph;
    g->input = &a->input;
    if (!attempt_add_fillers(a, is_tangled))
        return false;
    if (is_tangled && *is_tangled)
        return true;
    g->is_speck = specks_find(&a->scratch, &a->input, &a->usage.stretches);
    if (!g->is_speck)
        return false;
    if (!graph_node_rings(&a->work, g, is_tangled))
        return false;
    if (is_tangled && *is_tangled)
        return true;
    if (!face_set_build(&a->scratch, g, &a->faces))
        return false;
    return face_set_label(&a->work, &a->faces, g);
}

/* Takes the labelled graph through the remaining steps, and writes its rings and arcs. */
static bool attempt_finish(attempt *a, lattice_output *out) {
    graph *g = &a->graph;
    if (!face_set_unfold(&a->work, &a->faces, g))
        return false;
    if (!face_set_dissolve(&a->scratch, &a->faces, g))
        return false;
    scope_release(&a->scratch);
    if (!graph_drop_unowned(&a->work, g))
        return false;
    if (!graph_thin(&a->work, g, NULL))
        return false;
    if (!graph_check_guides(&a->work, g, &out->result->needs_bends))
        return false;
    if (!graph_write_rings(out->s, g, &out->result->paths))
        return false;
    return graph_write_arcs(g, out);
}

/* Takes the features that leave out of the graph. Where they crossed the others, thinning drops the nodes. */
static bool attempt_shed(attempt *a, const sheet_stack *sheets, const sheet *own, const overlaps *found) {
    /* The rings that stay follow those of the last sheet that has left. */
    const sheet *last_gone = &vec_last(&sheets->stack);
    size_t first = last_gone->first + last_gone->count;
    a->input = sheet_input(sheets, &(sheet){.first = first, .count = own->first + own->count - first});
    a->graph.leaving = found->leaving;
    return face_set_relabel(&a->work, &a->faces, &a->graph);
}

/* Either writes the sheet's result, or stacks other sheets in its place. */
static bool attempt_run(attempt *a, sheet_stack *sheets, const sheet *own, lattice_output *out) {
    bool may_split = own->splits_left && sheet_has_several_features(&a->input);
    bool is_tangled = false;
    bool may_give_up = may_split && a->input.find_contacts && !own->is_noded_anyway;
    if (!attempt_label(a, may_give_up ? &is_tangled : NULL))
        return false;
    if (is_tangled)
        return sheets_untangle(sheets, own);
    overlaps found = {0};
    if (may_split && !overlaps_find(&a->scratch, &a->graph, &a->faces, &a->usage, &found))
        return false;
    sheet_fate fate = SHEET_WHOLE;
    if (found.leaving && !sheets_part_overlaps(sheets, own, &found, &fate))
        return false;
    if (fate == SHEET_SHED && !attempt_shed(a, sheets, own, &found))
        return false;
    if (fate == SHEET_SPLIT)
        return true;
    return attempt_finish(a, out);
}

bool polygons_simplify(scope *s, const lattice_input *input, lattice_output *out) {
    sheet_stack sheets;
    if (!sheets_start(s, input, &sheets))
        return false;
    while (sheets.stack.count) {
        sheet own = sheets.stack.at[--sheets.stack.count];
        attempt a = {.work = scope_child(s), .scratch = scope_child(s), .input = sheet_input(&sheets, &own)};
        bool ok = attempt_run(&a, &sheets, &own, out);
        scope_release(&a.scratch);
        scope_release(&a.work);
        if (!ok)
            return false;
    }
    return true;
}
