#include "query/search_trees.h"

/* What is asked of one tree. */
typedef struct question {
    size_t tree;
    staircase stairs; /* for the priority search trees */
    double low, high; /* for the y-range tree above them */
} question;

typedef struct questions {
    size_t count;
    question at[TREE_COUNT + 2 * MAX(GUIDES_MAX, 2)];
} questions;

typedef struct asking {
    const search *q;
    scope work;
    questions of_paths, of_dots;
    block_refs wanted;
    interval_vec found;
} asking;

/* Adds a question for what lies above a staircase, within a box's rows. In the mirror those are its columns. */
static void ask(questions *list, pstx_box b, size_t tree, staircase stairs) {
    bool is_mirror = tree == TREE_LINKS_MIRRORED;
    list->at[list->count++] = (question){
        .tree = tree, .stairs = stairs, .low = is_mirror ? b.min_x : b.min_y, .high = is_mirror ? b.max_x : b.max_y};
}

/* Asks for all that meets a box. */
static void ask_for_all(questions *list, pstx_box b, size_t tree) {
    ask(list, b, tree,
        tree == TREE_LINKS_MIRRORED ? staircase_overlap(b.min_y, b.max_y) : staircase_overlap(b.min_x, b.max_x));
}

/* Asks for the links that the grid's lines across one axis stab. */
static void ask_for_stabbed_links(questions *list, const search *q, size_t axis) {
    size_t tree = axis ? TREE_LINKS_MIRRORED : TREE_LINKS;
    double min = axis ? q->area.min_y : q->area.min_x, max = axis ? q->area.max_y : q->area.max_x;
    ask(list, q->area, tree, staircase_regular(min, max, q->spacing));
    for (size_t i = 0; q->edges && i < q->edges[axis].count; i++) {
        const edge_step *edge = &q->edges[axis].at[i];
        if (edge->from != edge->to && min <= edge->line && edge->line <= max)
            ask(list, q->area, tree, staircase_overlap(edge->line, edge->line));
    }
}

/* Asks for the dots that a line between squares, or a side of the cut, parts from the dot that beats them. */
static void ask_for_stabbed_dots(questions *list, const search *q, size_t axis) {
    size_t tree = axis ? TREE_LINKS_MIRRORED : TREE_LINKS;
    pstx_box cut = q->dots.cut;
    double spacing = q->dots.spacing, sides[2] = {axis ? cut.min_y : cut.min_x, axis ? cut.max_y : cut.max_x};
    double first = floor(sides[0] / spacing) * spacing, last = ceil(sides[1] / spacing) * spacing;
    ask(list, cut, tree, staircase_regular(first, last, spacing));
    for (size_t i = 0; i < 2; i++)
        if (sides[i] != (i ? last : first))
            ask(list, cut, tree, staircase_overlap(sides[i], sides[i]));
}

/* What to ask of a section of paths. */
static void pose_path_questions(questions *list, const search *q, bool fills_only) {
    if (q->fills)
        ask_for_all(list, (pstx_box){q->probe.x, q->probe.y, q->probe.x, q->probe.y}, TREE_FILLS);
    if (fills_only)
        return;
    ask_for_all(list, q->area, TREE_HEADS);
    if (q->heads_only)
        return;
    if (q->spacing > 0 && !q->st->skips_nothing) {
        ask_for_stabbed_links(list, q, 0);
        ask_for_stabbed_links(list, q, 1);
    } else {
        ask_for_all(list, q->area, TREE_LINKS);
    }
}

/* What to ask of a section of dots: for those that can be the best of their square, or for all. */
static void pose_dot_questions(questions *list, const search *q) {
    if (q->dots.spacing > 0 && !q->st->skips_nothing) {
        ask_for_all(list, q->dots.cut, TREE_HEADS);
        ask_for_stabbed_dots(list, q, 0);
        ask_for_stabbed_dots(list, q, 1);
    } else {
        for (size_t tree = 0; tree < TREE_COUNT; tree++)
            ask_for_all(list, q->dots.cut, tree);
    }
}

static void asking_start(asking *a, const search *q, bool fills_only) {
    *a = (asking){.q = q, .work = scope_child(q->s)};
    pose_path_questions(&a->of_paths, q, fills_only);
    if (q->level->step > 0 && !fills_only)
        pose_dot_questions(&a->of_dots, q);
}

/* Whether a section can have something for the search. One that has only fill boxes matters only around the probe. */
static bool section_is_wanted(const search *q, const section *sec, bool fills_only) {
    pstx_box box = box_of_floats(sec->box);
    if (fills_only || !sec->block_count)
        return sec->holds == HOLDS_PATHS && q->fills && box_has(box, q->probe.x, q->probe.y);
    if (sec->holds == HOLDS_PATHS)
        return box_meets(box, q->area);
    bool wants_dimension = q->st->skips_nothing || q->dots.dimensions >> (sec->holds - HOLDS_DOTS) & 1;
    return wants_dimension && box_meets(box, q->dots.cut);
}

static const questions *questions_for(const asking *a, const section *sec) {
    return sec->holds == HOLDS_PATHS ? &a->of_paths : &a->of_dots;
}

/* From a remote file, fetches the directories and trees of all wanted sections at once. */
static bool fetch_sections(asking *a, bool fills_only) {
    const level *lv = a->q->level;
    if (a->q->st->io.remote) {
        for (size_t i = 0; i < lv->sections.count; i++) {
            const section *sec = &lv->sections.at[i];
            if (!section_is_wanted(a->q, sec, fills_only))
                continue;
            if (!level_want_section(a->q->st, &a->work, lv, sec, true, &a->wanted))
                return false;
        }
    }
    return store_fetch(a->q->st, &a->wanted);
}

/* Opens a section, and notes the blocks of the trees that its questions lead to. */
static bool want_trees(asking *a, section *sec, size_t *count) {
    const questions *list = questions_for(a, sec);
    uint64_t uncounted = 0;
    if (!level_open_section(a->q->st, a->q->level, sec))
        return false;
    for (const question *asked = list->at; asked < vec_end(list); asked++) {
        const yrange_tree *nodes = &sec->index->trees[asked->tree];
        size_t i = yrange_next(nodes, 0, asked->low, asked->high, &uncounted);
        while (i < nodes->count) {
            ++*count;
            if (!store_want(a->q->st, &a->work, &a->wanted, level_tree_block(a->q->level, &nodes->at[i])))
                return false;
            i = yrange_next(nodes, i + 1, asked->low, asked->high, &uncounted);
        }
    }
    return true;
}

/* Puts one question to each priority search tree that the section's y-range tree picks for it. */
static bool search_tree(asking *a, const section *sec, const question *asked, interval_visitor visit, void *user,
                        bool *stop) {
    const search *q = a->q;
    const yrange_tree *nodes = &sec->index->trees[asked->tree];
    uint64_t *visited = &q->stats->nodes_visited;
    /* TREE_HIDDEN has the number of TREE_FILLS, but holds bundles. So the visitor is told that they are heads. */
    size_t tree = sec->holds != HOLDS_PATHS && asked->tree == TREE_HIDDEN ? TREE_HEADS : asked->tree;
    for (size_t i = 0; !*stop; i++) {
        i = yrange_next(nodes, i, asked->low, asked->high, visited);
        if (i >= nodes->count)
            break;
        const block *b = store_block(q->st, level_tree_block(q->level, &nodes->at[i]));
        if (!b)
            return false;
        a->found.count = 0;
        if (!yrange_search_node(&a->work, b->bytes, nodes->at[i].count, &asked->stairs, asked->low, asked->high,
                                &a->found, visited))
            return false;
        if (!visit(user, tree, &a->found, stop))
            return false;
    }
    return true;
}

/* Fetches the trees that a section's questions lead to, and then asks them. */
static bool search_section(asking *a, section *sec, interval_visitor visit, void *user, bool *stop) {
    const questions *list = questions_for(a, sec);
    size_t uncounted = 0;
    store_trim(a->q->st);
    if (!want_trees(a, sec, &uncounted) || !store_fetch(a->q->st, &a->wanted))
        return false;
    for (const question *asked = list->at; asked < vec_end(list); asked++)
        if (!search_tree(a, sec, asked, visit, user, stop))
            return false;
    return true;
}

bool search_trees(const search *q, bool fills_only, interval_visitor visit, void *user) {
    asking a;
    asking_start(&a, q, fills_only);
    bool stop = false, ok = fetch_sections(&a, fills_only);
    for (size_t i = 0; ok && !stop && i < q->level->sections.count; i++) {
        section *sec = &q->level->sections.at[i];
        if (section_is_wanted(q, sec, fills_only))
            ok = search_section(&a, sec, visit, user, &stop);
    }
    scope_release(&a.work);
    return ok;
}

uint64_t search_count_runs(const search *q) {
    uint64_t count = 0;
    for (size_t i = 0; i < q->level->sections.count; i++)
        if (section_is_wanted(q, &q->level->sections.at[i], false))
            count += q->level->sections.at[i].run_count;
    return count;
}

bool search_count_trees(const search *q, size_t *count) {
    asking a;
    asking_start(&a, q, false);
    bool ok = fetch_sections(&a, false);
    *count = 0;
    for (size_t i = 0; ok && i < q->level->sections.count; i++) {
        section *sec = &q->level->sections.at[i];
        if (section_is_wanted(q, sec, false))
            ok = want_trees(&a, sec, count);
        a.wanted.count = 0; /* they are only counted, and not fetched */
    }
    scope_release(&a.work);
    return ok;
}
