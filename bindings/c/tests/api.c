// Calls every function of precode.h, with good and with bad arguments. Expected values are worked out by hand.

#include <math.h>
#include <precode.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void require(bool holds, int line, const char *text) {
    if (!holds) {
        fprintf(stderr, "api.c:%d: %s\nlast error: %s\n", line, text, precode_last_error());
        exit(EXIT_FAILURE);
    }
}

#define TRUE(condition) require(condition, __LINE__, #condition)
#define OK(call) require((call) == PRECODE_OK, __LINE__, #call)
#define FAILS(status, words, call) \
    require((call) == PRECODE_ERROR_##status && strstr(precode_last_error(), words), __LINE__, #call)
#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { WIDTH = 3276, SYMBOLS = 4, ELEMENTS = WIDTH * SYMBOLS };

// One layer of 100 - 40j, sent as it is on port 0 and times 0.5j on port 1.
static int16_t x[ELEMENTS][2], y[2][ELEMENTS][2];
static const float w[2][2] = {{1, 0}, {0, 0.5F}};
static const void *const x_rows[] = {x};
static void *const y_rows[] = {y[0], y[1]};
static const precode_weights weights = {.type = PRECODE_TYPE_CF32, .values = w, .count = 2};
static const precode_input input = {
    .format = PRECODE_FORMAT_CI16, .rows = x_rows, .row_count = 1, .row_bytes = sizeof x};
static const precode_output output = {
    .format = PRECODE_FORMAT_CI16, .rows = y_rows, .row_count = 2, .row_bytes = sizeof y[0]};

static bool is(const int16_t *sample, int re, int im) {
    return sample[0] == re && sample[1] == im;
}

// Checks the whole output, and clears it for the next call.
static bool was_precoded(void) {
    bool right = true;
    for (int i = 0; i < ELEMENTS; i++) right &= is(y[0][i], 100, -40) && is(y[1][i], 20, 50);
    memset(y, 0, sizeof y);
    return right;
}

static precode_plan_options plan_options(void) {
    precode_plan_options options;
    OK(precode_plan_options_init(&options, sizeof options));
    options.ports = 2;
    options.layers = 1;
    options.subcarriers = WIDTH;
    options.symbols = SYMBOLS;
    return options;
}

static void test_plans(const precode_plan *plan) {
    bool clipped = true;
    OK(precode_plan_run(plan, &weights, &input, &output, &clipped));
    TRUE(was_precoded() && !clipped);

    precode_plan_options options = plan_options();
    precode_plan *other;
    size_t prgs, first, count;
    char name[32];
    options.gain = 400;
    options.prg = 4;
    options.first_crb = 3;
    options.backend = "scalar";
    OK(precode_plan_new(&options, &other));
    OK(precode_plan_prgs(other, &prgs));
    OK(precode_plan_prg_subcarriers(other, 1, &first, &count));
    OK(precode_plan_backend(other, name, sizeof name));
    TRUE(prgs == 69 && first == 12 && count == 48 && strcmp(name, "scalar") == 0);
    FAILS(SHAPE, "room for 6, but 7", precode_plan_backend(other, name, 6));
    const double same[2][2] = {{1, 0}, {0, 0.5}};
    const precode_weights everywhere = {.type = PRECODE_TYPE_CF64, .values = same, .count = 2, .port_stride = 1};
    OK(precode_plan_run_part(other, 5, 1, &everywhere, &input, &output, &clipped));
    TRUE(clipped && is(y[0][5], 32767, -16000) && is(y[0][4], 0, 0) && is(y[0][6], 0, 0));
    FAILS(SHAPE, "not within", precode_plan_run_part(other, 5, SIZE_MAX, &everywhere, &input, &output, NULL));
    precode_plan_free(other);

    options.backend = "sse9";
    FAILS(INVALID, "sse9", precode_plan_new(&options, &other));
    TRUE(other == NULL);
    options = plan_options();
    options.ports = 65;
    FAILS(LIMIT, "65 ports", precode_plan_new(&options, &other));
    options.subcarriers = 0;
    FAILS(INVALID, "subcarriers", precode_plan_new(&options, &other));
}

static void test_chained_input_and_interleaved_planar_output(void) {
    precode_plan_options options = plan_options();
    precode_plan *plan;
    options.ports = 1;
    options.layers = 2;
    options.subcarriers = 1;
    options.symbols = 2;
    OK(precode_plan_new(&options, &plan));
    const int8_t levels[2][2] = {{3, -1}, {5, 7}};
    const float floats[2][2] = {{0.5F, 0}, {0, 0.25F}}, mix[2][2] = {{1, 0}, {0, 4}};
    const void *level_row = levels, *float_row = floats;
    float parts[4];
    void *const planes[] = {parts, parts + 1};
    const precode_weights both = {.type = PRECODE_TYPE_CF32, .values = mix, .count = 2};
    const precode_input second = {
        .format = PRECODE_FORMAT_CF32, .rows = &float_row, .row_count = 1, .row_bytes = sizeof floats};
    const precode_input first = {
        .format = PRECODE_FORMAT_CI8, .rows = &level_row, .row_count = 1, .row_bytes = 4, .next = &second};
    const precode_output planar = {
        .format = PRECODE_FORMAT_PLANAR, .rows = planes, .row_count = 2, .row_bytes = 12, .symbol_stride = 2};
    OK(precode_plan_run(plan, &both, &first, &planar, NULL));
    TRUE(fabs(parts[0] - 3) + fabs(parts[1] - 1) + fabs(parts[2] - 4) + fabs(parts[3] - 7) < 1e-4);
    precode_plan_free(plan);
}

static void test_bad_buffers(const precode_plan *plan) {
    memset(y, 0, sizeof y);
    FAILS(INVALID, "plan is null", precode_plan_run(NULL, &weights, &input, &output, NULL));
    FAILS(INVALID, "weights is null", precode_plan_run(plan, NULL, &input, &output, NULL));
    FAILS(INVALID, "input is null", precode_plan_run(plan, &weights, NULL, &output, NULL));
    FAILS(INVALID, "output is null", precode_plan_run(plan, &weights, &input, NULL, NULL));
    FAILS(INVALID, "prgs is null", precode_plan_prgs(plan, NULL));

#define REFUSED(status, words, change) \
    do { \
        precode_weights wt = weights; \
        precode_input in = input; \
        precode_output out = output; \
        change; \
        FAILS(status, words, precode_plan_run(plan, &wt, &in, &out, NULL)); \
    } while (0)
    void *const missing[] = {y[0], NULL}, *const twice[] = {y[0], y[0]}, *const in_place[] = {y[0], x};
    REFUSED(INVALID, "weights.type 0", wt.type = 0);
    REFUSED(INVALID, "weights.values is null", wt.values = NULL);
    REFUSED(INVALID, "not aligned", wt.values = (const char *)w + 1);
    REFUSED(INVALID, "weights.table is null", wt.type = PRECODE_TYPE_PMI);
    REFUSED(LIMIT, "no memory holds", wt.count = SIZE_MAX);
    REFUSED(SHAPE, "1 weights", wt.count = 1);
    REFUSED(SHAPE, "strides", wt.port_stride = SIZE_MAX);
    REFUSED(INVALID, "format 99", in.format = 99);
    REFUSED(INVALID, "not an input format", in.format = PRECODE_FORMAT_BFP9);
    REFUSED(INVALID, "input.rows is null", in.rows = NULL);
    REFUSED(LIMIT, "pointers", in.row_count = SIZE_MAX);
    REFUSED(LIMIT, "no memory holds", in.row_bytes = SIZE_MAX);
    REFUSED(LIMIT, "chains", in.next = &in);
    REFUSED(SHAPE, "are needed", in.row_bytes--);
    REFUSED(SHAPE, "are needed", in.skip = SIZE_MAX);
    REFUSED(SHAPE, "are needed", out.row_bytes--);
    REFUSED(SHAPE, "overlap", out.symbol_stride = 1);
    REFUSED(INVALID, "output.rows[1]: the row is null", out.rows = missing);
    REFUSED(INVALID, "same pointer", out.rows = twice);
    REFUSED(INVALID, "in place", out.rows = in_place);
    TRUE(is(y[0][0], 0, 0));
}

static void test_options_of_other_versions(void) {
    // A program from before `gain` existed gets its default. The memory ends there, for valgrind to watch.
    const size_t old_size = offsetof(precode_plan_options, gain);
    precode_plan_options options = plan_options();
    void *old = malloc(old_size);
    precode_plan *plan;
    OK(precode_plan_options_init(old, old_size));
    options.size = old_size;
    memcpy(old, &options, old_size);
    OK(precode_plan_new(old, &plan));
    OK(precode_plan_run(plan, &weights, &input, &output, NULL));
    TRUE(was_precoded());
    precode_plan_free(plan);
    free(old);

    // A later program works until it sets a field that this library lacks.
    struct {
        precode_plan_options known;
        size_t unknown;
    } later = {.unknown = 7};
    OK(precode_plan_options_init((precode_plan_options *)&later, sizeof later));
    later.known.ports = later.known.layers = later.known.subcarriers = 1;
    OK(precode_plan_new(&later.known, &plan));
    precode_plan_free(plan);
    later.unknown = 1;
    FAILS(UNAVAILABLE, "lacks", precode_plan_new(&later.known, &plan));

    options.size = 0;
    FAILS(INVALID, "precode_plan_options_init", precode_plan_new(&options, &plan));
    FAILS(INVALID, "is null", precode_plan_new(NULL, &plan));
    FAILS(INVALID, "is null", precode_plan_options_init(NULL, sizeof options));
}

static void test_bfp(void) {
    const int16_t samples[24] = {1000, -1000, 255, -256, 3, -3};
    int16_t back[24];
    uint8_t bytes[28];
    size_t size;
    OK(precode_format_bytes(PRECODE_FORMAT_BFP9, 12, &size));
    OK(precode_bfp_compress(PRECODE_FORMAT_BFP9, samples, 12, bytes, size));
    OK(precode_bfp_decompress(PRECODE_FORMAT_BFP9, bytes, size, back, 12));
    TRUE(size == 28 && memcmp(bytes, "\x02\x7d\x41\x87\xfc\x00\x07\xfc\x00", 9) == 0);
    TRUE(is(back, 1000, -1000) && is(back + 2, 252, -256) && is(back + 4, 0, -4));
    FAILS(SHAPE, "whole PRBs", precode_bfp_compress(PRECODE_FORMAT_BFP9, samples, 11, bytes, size));
    FAILS(LIMIT, "do not fit", precode_format_bytes(PRECODE_FORMAT_CF32, SIZE_MAX, &size));
}

// The rank-1 words for two ports are (1, j^n) / sqrt(2): TS 38.214 table 5.2.2.2.1-1.
static void test_codebooks_and_selection(const precode_plan *plan) {
    precode_codebook *codebook, *none;
    size_t ports, ranks;
    uint64_t count, pmi, pmis[2];
    double word[4], again[4];
    char index[64];
    FAILS(INVALID, "nr-type9", precode_codebook_new("nr-type9", &none));
    FAILS(INVALID, "UTF-8", precode_codebook_new("\xff", &none));
    FAILS(INVALID, "spec is null", precode_codebook_new(NULL, &none));
    OK(precode_codebook_new("nr-type1-sp:n1=1,n2=1,mode=1", &codebook));
    OK(precode_codebook_ports(codebook, &ports));
    OK(precode_codebook_ranks(codebook, &ranks));
    OK(precode_codebook_count(codebook, 1, &count));
    OK(precode_codebook_index(codebook, 1, 1, index, sizeof index));
    OK(precode_codebook_pmi(codebook, 1, index, &pmi));
    OK(precode_codebook_word(codebook, 1, 1, word, 2));
    OK(precode_codebook_word_at(codebook, 1, index, again, 2));
    TRUE(ports == 2 && ranks == 3 && count == 4 && pmi == 1 && memcmp(word, again, sizeof word) == 0);
    TRUE(fabs(word[0] - sqrt(0.5)) + fabs(word[1]) + fabs(word[2]) + fabs(word[3] - sqrt(0.5)) < 1e-12);
    FAILS(SHAPE, "room for 1", precode_codebook_word(codebook, 1, 1, word, 1));
    FAILS(INVALID, "4", precode_codebook_word(codebook, 1, 4, word, 2));

    precode_selector_options options;
    precode_selector *selector;
    precode_table *table;
    OK(precode_selector_options_init(&options, sizeof options));
    options.receive_antennas = 1;
    options.metric = "best";
    FAILS(INVALID, "best", precode_selector_new(codebook, &options, &selector));
    options.metric = "capacity";
    options.rank_mask = 1;
    options.subband = 1;
    OK(precode_selector_new(codebook, &options, &selector));
    OK(precode_table_new(codebook, 0, &table));
    precode_codebook_free(codebook);

    // Each sample suits one word, with |H w|^2 = 2: at a noise variance of 2 / 15 that is log2(16) bits.
    const float h[2][2][2] = {{{1, 0}, {0, -1}}, {{1, 0}, {0, -1}}};
    const precode_channel channel = {PRECODE_TYPE_CF32, h, 2, 1, 2};
    precode_selection selection;
    uint8_t cqis[2][2];
    OK(precode_selector_select(selector, &channel, 2.0 / 15, &selection, pmis, cqis[0], 2));
    TRUE(selection.rank == 1 && selection.subbands == 2 && fabs(selection.rate - 4) < 1e-9);
    TRUE(pmis[0] == 1 && pmis[1] == 1 && selection.cqi[0] > 0 && cqis[1][0] == selection.cqi[0] && !cqis[1][1]);
    FAILS(SHAPE, "pmis has room for 1", precode_selector_select(selector, &channel, 1, &selection, pmis, NULL, 1));
    FAILS(INVALID, "noise", precode_selector_select(selector, &channel, 0, &selection, pmis, NULL, 2));

    const precode_weights chosen = {.type = PRECODE_TYPE_PMI, .values = pmis, .count = 1, .table = table};
    OK(precode_plan_run(plan, &chosen, &input, &output, NULL));
    TRUE(is(y[0][0], 71, -28) && is(y[1][ELEMENTS - 1], 28, 71));
    precode_selector_free(selector);
    precode_table_free(table);
}

static void test_slots(precode_slot *slot, const precode_engine *engine) {
    const uint8_t bitmap[] = {0x0a};
    const double boost = 3;
    const precode_region pilot = {.prbs = 273, .symbol_mask = 2, .subcarrier_mask = 1};
    const precode_region hole = {.prbs = 273, .symbol_mask = 2, .subcarrier_mask = 6};
    precode_allocation users[2];
    for (size_t i = 0; i < COUNT(users); i++) {
        OK(precode_allocation_init(&users[i], sizeof users[i]));
        users[i].layers = 1;
    }
    users[0].region = (precode_region){0, 0, 6, 0xfff, bitmap, sizeof bitmap};
    users[0].reference = &pilot;
    users[0].reserved = &hole;
    users[0].reference_count = users[0].reserved_count = 1;
    users[0].reference_gain = &boost;
    users[1].region = (precode_region){.first_prb = 3, .prbs = 2, .symbol_mask = 4, .subcarrier_mask = 0xfff};
    users[1].gain = 0.5;
    FAILS(INVALID, "allocations 0 and 1 collide in PRB 3 of symbol 2", precode_slot_schedule(slot, users, 2));
    users[0].group = users[1].group = 1;
    OK(precode_slot_schedule(slot, users, 2));
    size_t prgs, data, reference;
    OK(precode_slot_counts(slot, 0, &prgs, &data, &reference));
    TRUE(prgs == 1 && data == 42 && reference == 2);
    FAILS(INVALID, "no allocation 2", precode_slot_counts(slot, 2, NULL, NULL, NULL));

    precode_payload payloads[] = {{weights, input, input}, {.weights = weights, .data = input}};
    const precode_job job = {.slot = slot, .payloads = payloads, .payload_count = 2, .output = &output};
    for (int on_engine = 0; on_engine < 2; on_engine++) {
        memset(y, 1, sizeof y);
        OK(on_engine ? precode_engine_run(engine, &job, 1, 0, NULL) : precode_slot_run(slot, payloads, 2, &output, NULL));
        TRUE(is(y[0][WIDTH + 12], 300, -120) && is(y[0][WIDTH + 13], 0, 0) && is(y[1][WIDTH + 15], 20, 50));
        TRUE(is(y[0][2 * WIDTH + 24], 0, 0) && is(y[0][2 * WIDTH + 36], 150, -60) && is(y[1][2 * WIDTH + 48], 10, 25));
    }
    FAILS(SHAPE, "1 payloads", precode_slot_run(slot, payloads, 1, &output, NULL));
    payloads[1].weights.values = NULL;
    FAILS(INVALID, "allocation 1: weights.values is null", precode_slot_run(slot, payloads, 2, &output, NULL));
    FAILS(INVALID, "job 0: allocation 1: weights.values", precode_engine_run(engine, &job, 1, 0, NULL));

    users[1].reserved_count = 1;
    FAILS(INVALID, "allocation 1: reserved is null", precode_slot_schedule(slot, users, 2));
    FAILS(INVALID, "among 0", precode_slot_counts(slot, 0, NULL, NULL, NULL));
    FAILS(INVALID, "is null", precode_slot_schedule(slot, NULL, 1));
    FAILS(LIMIT, "allocations", precode_slot_schedule(slot, users, SIZE_MAX));
    OK(precode_slot_schedule(slot, NULL, 0));
}

// The engine is new and has a queue of 2.
static void test_engine(const precode_engine *engine, const precode_plan *plan) {
    const precode_job job = {.plan = plan, .weights = &weights, .input = &input, .output = &output};
    const precode_job neither = {.output = &output};
    precode_report report;
    precode_ticket ticket, empty, refused;
    uint64_t completed, late;
    bool done = false;
    OK(precode_engine_run(engine, &job, 1, 1, &report));
    TRUE(was_precoded() && report.late && !report.clipped && report.latency_ns > 0);
    FAILS(INVALID, "job 0: a job needs", precode_engine_submit(engine, &neither, 1, 0, &refused));
    FAILS(INVALID, "ticket is null", precode_engine_submit(engine, &job, 1, 0, NULL));

    OK(precode_engine_submit(engine, &job, 1, UINT64_MAX, &ticket));
    for (int round = 0; round < 3; round++) {
        OK(precode_engine_submit(engine, NULL, 0, 0, &empty));
        FAILS(BUSY, "full", precode_engine_submit(engine, NULL, 0, 0, &refused));
        OK(precode_engine_wait(engine, empty, NULL));
    }
    while (!done) OK(precode_engine_is_done(engine, ticket, &done));
    OK(precode_engine_wait(engine, ticket, &report));
    TRUE(was_precoded() && !report.late);
    FAILS(INVALID, "waited for", precode_engine_wait(engine, ticket, NULL));
    FAILS(INVALID, "ticket 0", precode_engine_is_done(engine, 0, &done));
    OK(precode_engine_stats(engine, &completed, &late));
    TRUE(completed == 5 && late == 1);
}

int main(void) {
    for (int i = 0; i < ELEMENTS; i++) x[i][0] = 100, x[i][1] = -40;
    const precode_plan_options options = plan_options();
    precode_plan *plan;
    OK(precode_plan_new(&options, &plan));
    test_plans(plan);
    test_chained_input_and_interleaved_planar_output();
    test_bad_buffers(plan);
    test_options_of_other_versions();
    test_bfp();
    test_codebooks_and_selection(plan);

    const size_t absent = 5000;
    precode_engine_options engine_options;
    precode_engine *engine;
    OK(precode_engine_options_init(&engine_options, sizeof engine_options));
    engine_options.queue = 2;
    engine_options.cores = &absent;
    engine_options.core_count = 1;
    FAILS(UNAVAILABLE, "CPU 5000", precode_engine_new(&engine_options, &engine));
    engine_options.cores = NULL;
    engine_options.core_count = 0;
    OK(precode_engine_new(&engine_options, &engine));
    test_engine(engine, plan);

    precode_slot_options slot_options;
    precode_slot *slot;
    OK(precode_slot_options_init(&slot_options, sizeof slot_options));
    slot_options.ports = 2;
    slot_options.prbs = WIDTH / 12;
    slot_options.symbols = SYMBOLS;
    slot_options.zero_unused = true;
    OK(precode_slot_new(&slot_options, &slot));
    test_slots(slot, engine);
    precode_slot_free(slot);

    // Freeing the engine finishes what is in flight.
    const precode_job job = {.plan = plan, .weights = &weights, .input = &input, .output = &output};
    precode_ticket ticket;
    OK(precode_engine_submit(engine, &job, 1, 0, &ticket));
    precode_plan_free(plan);
    precode_engine_free(engine);
    TRUE(was_precoded());
    precode_engine_free(NULL);
    printf("precode %s: the C interface works\n", precode_version());
    return EXIT_SUCCESS;
}
