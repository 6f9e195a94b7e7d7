/* The fill-reducing ordering, judged by the fill of an elimination that the test carries out on a matrix of bits. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
#include "test.h"

enum { MOST = 4096, WORDS = MOST / 64 };

typedef uint64_t bits[WORDS];

/* The graph under test, and after `order` the place of each node in the elimination. */
static bits graph[MOST], factor[MOST];
static int nodes, edges, place[MOST];

static int has(const bits row, int j) { return (int)(row[j / 64] >> j % 64 & 1); }
static void set(bits row, int j) { row[j / 64] |= (uint64_t)1 << j % 64; }

static void begin(int count)
{
    memset(graph, 0, (size_t)count * sizeof *graph);
    nodes = count, edges = 0;
}

static void join(int i, int j)
{
    if (i == j || has(graph[i], j)) return;
    set(graph[i], j), set(graph[j], i);
    edges++;
}

/* Orders in exactly the stated scratch, which arrives full of `garbage`, and checks that a permutation comes out. */
static void order_in(int primal, int garbage)
{
    static ippmm_int start[MOST + 1], permutation[MOST];
    ippmm_int *row = (ippmm_int *)malloc((size_t)(nodes + edges + 1) * sizeof *row), entries = 0;
    for (int j = 0; j < nodes; start[++j] = entries)
        for (int i = j; i < nodes; i++)
            if (i == j || has(graph[j], i)) row[entries++] = i;
    size_t length = ippmm_ordering_space(nodes, entries);
    ippmm_int *space = (ippmm_int *)malloc((length + 1) * sizeof *space);
    memset(space, garbage, length * sizeof *space);
    space[length] = 7;
    ippmm_lower k = {nodes, start, row, NULL};
    ippmm_order(&k, primal, permutation, space);
    CHECK(space[length] == 7);
    memset(place, -1, sizeof place);
    for (int i = 0; i < nodes; i++)
        if (CHECK(permutation[i] >= 0 && permutation[i] < nodes && place[permutation[i]] < 0))
            place[permutation[i]] = i;
    free(space), free(row);
}

static void order(int primal) { order_in(primal, 0x55); }

/* The entries of L that the graph lacks. Each column hands its rows on to the first of them. */
static int fill(void)
{
    int entries = 0;
    memset(factor, 0, (size_t)nodes * sizeof *factor);
    for (int j = 0; j < nodes; j++)
        for (int i = 0; i < nodes; i++)
            if (has(graph[j], i)) set(factor[place[j]], place[i]);
    for (int j = 0; j < nodes; j++) {
        int parent = -1;
        for (int i = nodes - 1; i > j; i--)
            if (has(factor[j], i)) entries++, parent = i;
        for (int w = 0; parent >= 0 && w < WORDS; w++) factor[parent][w] |= factor[j][w];
    }
    return entries - edges;
}

/* Numbers a grid's points out of their natural order; 1009 is prime. */
static int point(int index) { return index * 1009 % nodes; }

/* Joins the points of a box that differ by at most 1 in every coordinate. */
static void begin_grid(int side, int layers)
{
    begin(side * side * layers);
    for (int i = 0; i < nodes; i++)
        for (int d = 0; d < 27; d++) {
            int x = i % side + d % 3 - 1, y = i / side % side + d / 3 % 3 - 1, z = i / side / side + d / 9 - 1;
            if (x >= 0 && x < side && y >= 0 && y < side && z >= 0 && z < layers)
                join(point(i), point(x + side * (y + side * z)));
        }
}

static void empty_and_full_graphs_are_ordered(void)
{
    for (int n = 0; n <= 70; n += 1 + n / 4)
        for (int primal = 0; primal <= n; primal += 1 + n / 2) {
            begin(n);
            order(primal);
            for (int i = 0; i < n * n; i++) join(i / n, i % n);
            order(primal);
        }
}

static void trees_and_bands_do_not_fill_in(void)
{
    uint64_t seed = 1;
    begin(500);
    for (int i = 1; i < nodes; i++) join(point(i), point(pick(&seed, i)));
    order(0);
    CHECK(fill() == 0);
    begin(500);
    for (int i = 0; i < nodes; i++)
        for (int j = i; j < nodes && j <= i + 4; j++) join(point(i), point(j));
    order(nodes);
    CHECK(fill() <= 4); /* only where the two ends meet */
}

static void short_uncoupled_columns_come_before_the_rows(void)
{
    enum { N = 200, M = 60 };
    uint64_t seed = 2;
    begin(N + M);
    for (int j = 0; j < 3 * N; j++) join(j / 3, N + pick(&seed, M));
    order(N);
    for (int j = 0; j < N; j++) CHECK(place[j] < N);
}

static void a_dense_row_and_a_dense_column_come_last(void)
{
    enum { M = 1000 };
    begin(2 * M + 2);
    for (int i = 0; i < M; i++) {
        join(1 + i, M + 2 + i);
        join(0, M + 2 + i), join(1 + i, M + 1);
    }
    order(M + 1);
    CHECK(place[0] >= 2 * M && place[M + 1] >= 2 * M);
    CHECK(fill() <= M + 1);
}

/* A tree of hubs, each with its own leaves: set aside and left unordered, the hubs would outgrow the graph. */
static void many_hubs_are_still_ordered(void)
{
    enum { HUBS = 96 };
    begin(HUBS * 42);
    for (int i = 1; i < nodes; i++) join(i, i < HUBS ? 0 : i % HUBS);
    order(0);
    CHECK(fill() < HUBS);
}

/* Each row has one entry, so AA' would hold a full block for each column. */
static void the_rows_of_a_tall_matrix_come_first(void)
{
    for (int length = 20; length <= 500; length *= 5) {
        enum { M = 2000 };
        int n = M / length;
        begin(n + M);
        for (int i = 0; i < M; i++) join(i % n, n + i);
        order(n);
        CHECK(fill() == 0);
    }
}

/* Some columns are short enough to come first, and the others are dense. With the rows first, only A'A fills in. */
static void a_tall_matrix_of_uneven_columns_fills_only_its_small_side(void)
{
    enum { N = 90, M = 4000 };
    uint64_t seed = 4;
    begin(N + M);
    for (int k = 0; k < 3 * M; k++) join(pick(&seed, N), N + k / 3);
    order(N);
    CHECK(fill() <= N * (N - 1) / 2);
}

/* George (1973) gives 31/4 n log2(side) entries for nested dissection. */
static void a_plane_grid_fills_no_more_than_by_dissection(void)
{
    begin_grid(64, 1);
    order(0);
    CHECK(fill() + edges < 31 * nodes * 6 / 4);
}

/* The order that cuts a box across its longest side, and so on in each half. */
static int dissect_box(int side, const int *low, const int *high, int next)
{
    int axis = 0, from[3] = {low[0], low[1], low[2]}, to[3] = {high[0], high[1], high[2]};
    for (int a = 0; a < 3; a++) {
        if (high[a] <= low[a]) return next;
        if (high[a] - low[a] > high[axis] - low[axis]) axis = a;
    }
    int middle = (low[axis] + high[axis]) / 2;
    to[axis] = middle, from[axis] = middle + 1;
    next = dissect_box(side, from, high, dissect_box(side, low, to, next));
    from[axis] = middle, to[axis] = middle + 1;
    for (int z = from[2]; z < to[2]; z++)
        for (int y = from[1]; y < to[1]; y++)
            for (int x = from[0]; x < to[0]; x++) place[point(x + side * (y + side * z))] = next++;
    return next;
}

/* Minimum degree alone has half as much fill again. */
static void a_cube_fills_about_as_if_cut_by_planes(void)
{
    const int low[3] = {0, 0, 0}, high[3] = {16, 16, 16};
    begin_grid(16, 16);
    dissect_box(16, low, high, 0);
    int by_planes = fill();
    order(0);
    CHECK(fill() < by_planes * 1.15);
}

static void the_order_does_not_depend_on_what_the_scratch_held(void)
{
    static int first[MOST];
    uint64_t seed = 3;
    for (int trial = 0; trial < 200; trial++) {
        begin(trial < 4 ? 2000 : 1 + pick(&seed, 120));
        int primal = pick(&seed, nodes + 1), count = nodes * (trial < 4 ? 8 : pick(&seed, 8));
        for (int k = 0; k < count; k++) {
            int i = pick(&seed, 1 + pick(&seed, nodes)), j = pick(&seed, nodes);
            if (trial % 2 || (i < primal) != (j < primal)) join(i, j);
        }
        order_in(primal, 0);
        memcpy(first, place, sizeof place);
        order_in(primal, 0xff);
        CHECK(!memcmp(first, place, sizeof place));
    }
}

static void too_many_entries_saturate_the_scratch(void)
{
    CHECK(ippmm_ordering_space(IPPMM_SIZE_LIMIT, 2 * IPPMM_SIZE_LIMIT) == IPPMM_TOO_LARGE);
}

int main(void)
{
    RUN(empty_and_full_graphs_are_ordered);
    RUN(trees_and_bands_do_not_fill_in);
    RUN(short_uncoupled_columns_come_before_the_rows);
    RUN(a_dense_row_and_a_dense_column_come_last);
    RUN(many_hubs_are_still_ordered);
    RUN(the_rows_of_a_tall_matrix_come_first);
    RUN(a_tall_matrix_of_uneven_columns_fills_only_its_small_side);
    RUN(a_plane_grid_fills_no_more_than_by_dissection);
    RUN(a_cube_fills_about_as_if_cut_by_planes);
    RUN(the_order_does_not_depend_on_what_the_scratch_held);
    RUN(too_many_entries_saturate_the_scratch);
    return finish();
}
