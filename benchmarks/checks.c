/* The baseline for containment queries: a check of each listed match, by itself.
 *
 * Every function takes a graph with sorted neighbour lists and a batch of rows, and gives the number
 * of rows that pass. A search stops at its first witness, and branches on the shortest list. */

#include <stdint.h>

enum { MOST = 16, JOINED = 1 }; /* Any other link that is not 0 is one that the match has. */

typedef struct {
    const int64_t *offsets;
    const int32_t *neighbors;
    const int32_t *labels;
} Graph;

static int64_t degree(const Graph *graph, int32_t v) {
    return graph->offsets[v + 1] - graph->offsets[v];
}

static int joined(const Graph *graph, int32_t a, int32_t b) {
    if (degree(graph, a) > degree(graph, b)) return joined(graph, b, a);
    int64_t low = graph->offsets[a], high = graph->offsets[a + 1];
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (graph->neighbors[middle] == b) return 1;
        if (graph->neighbors[middle] < b) low = middle + 1; else high = middle;
    }
    return 0;
}

static int among(const int32_t *set, int size, int32_t v) {
    for (int i = 0; i < size; i++) if (set[i] == v) return 1;
    return 0;
}

/* Whether the bound vertices extend to a pattern, each of whose vertices has an earlier neighbour. */
static int extends(const Graph *graph, int32_t *bound, int depth, const int8_t *links, int size) {
    if (depth == size) return 1;
    const int8_t *own = links + depth * MOST;
    int source = -1;
    for (int i = 0; i < depth; i++)
        if (own[i] && (source < 0 || degree(graph, bound[i]) < degree(graph, bound[source])))
            source = i;
    for (int64_t slot = graph->offsets[bound[source]]; slot < graph->offsets[bound[source] + 1]; slot++) {
        int32_t v = graph->neighbors[slot];
        int fits = !among(bound, depth, v);
        for (int i = 0; fits && i < depth; i++)
            fits = i == source || !own[i] || joined(graph, bound[i], v);
        bound[depth] = v;
        if (fits && extends(graph, bound, depth + 1, links, size)) return 1;
    }
    return 0;
}

/* `links` has a MOST x MOST matrix for each alignment of a larger pattern with the match. */
int64_t not_in(const Graph *graph, const int32_t *rows, int64_t count, int width,
               const int8_t *links, const int32_t *sizes, int alignments) {
    int64_t passed = 0;
    for (const int32_t *row = rows; row < rows + count * width; row += width) {
        int32_t bound[MOST];
        for (int i = 0; i < width; i++) bound[i] = row[i];
        int found = 0;
        for (int n = 0; !found && n < alignments; n++) {
            const int8_t *own = links + n * MOST * MOST;
            found = 1;
            for (int a = 0; found && a < width; a++)
                for (int b = 0; found && b < a; b++)
                    found = own[a * MOST + b] != JOINED || joined(graph, row[a], row[b]);
            found = found && extends(graph, bound, width, own, sizes[n]);
        }
        passed += !found;
    }
    return passed;
}

/* Whether the set grows to `goal` vertices that each have `need` neighbours in it. */
static int grows(const Graph *graph, int32_t *set, const int *degrees, int size, int goal, int need) {
    int source = -1;
    for (int i = 0; i < size; i++) {
        if (degrees[i] + goal - size < need) return 0;
        if (degrees[i] < need && (source < 0 || degree(graph, set[i]) < degree(graph, set[source])))
            source = i;
    }
    if (size == goal) return 1;
    for (int i = source < 0 ? 0 : source; i < (source < 0 ? size : source + 1); i++)
        for (int64_t slot = graph->offsets[set[i]]; slot < graph->offsets[set[i] + 1]; slot++) {
            int32_t v = set[size] = graph->neighbors[slot];
            if (degree(graph, v) < need || among(set, size, v)) continue;
            int next[MOST], left = goal - size - 1, fits = 1;
            next[size] = 0;
            for (int j = 0; fits && j < size; j++) {
                int link = j == i || joined(graph, set[j], v);
                next[j] = degrees[j] + link;
                next[size] += link;
                fits = next[j] + left >= need && next[size] + size - 1 - j + left >= need;
            }
            if (fits && grows(graph, set, next, size + 1, goal, need)) return 1;
        }
    return 0;
}

/* `needs` has the least degree for each size, and `degrees` that of each column of the rows. */
int64_t maximal(const Graph *graph, const int32_t *rows, int64_t count, int width,
                const int *degrees, const int *needs, int largest) {
    int64_t passed = 0;
    for (const int32_t *row = rows; row < rows + count * width; row += width) {
        int32_t set[MOST];
        for (int i = 0; i < width; i++) set[i] = row[i];
        int found = 0;
        for (int goal = width + 1; !found && goal <= largest; goal++)
            found = grows(graph, set, degrees, width, goal, needs[goal]);
        passed += !found;
    }
    return passed;
}

/* The rows are induced matches that have keyword k in column `holders[k]`. A set is listed for each
 * choice of holders, and is counted for the least. `removable` marks the columns that are no cut. */
int64_t minimal(const Graph *graph, const int32_t *rows, int64_t count, int width,
                const int *holders, int keywords, const int *removable) {
    int64_t passed = 0;
    for (const int32_t *row = rows; row < rows + count * width; row += width) {
        int passes = 1;
        for (int i = 0; passes && i < width; i++) {
            int copies = 0, is_keyword = 0;
            for (int j = 0; j < width; j++) copies += graph->labels[row[j]] == graph->labels[row[i]];
            for (int k = 0; k < keywords; k++)
                if (graph->labels[row[holders[k]]] == graph->labels[row[i]]) {
                    is_keyword = 1;
                    passes &= row[holders[k]] <= row[i];
                }
            passes &= !removable[i] || (is_keyword && copies == 1);
        }
        passed += passes;
    }
    return passed;
}
