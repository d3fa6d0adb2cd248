// Precodes buffers laid out as in OpenAirInterface, where they lie: Q15 samples in the order of FFT bins, and
// Q15 weights stored as [layer][port] in arrays of a fixed size. It checks its own result.
//
//   cc oai.c $(pkg-config --cflags --libs precode) -lm -o oai

#include <math.h>
#include <precode.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    int16_t r, i;
} c16_t;

// A 100 MHz carrier at 30 kHz. The weight arrays hold 4 x 4 whatever the cell uses.
enum { FFT_SIZE = 4096, CARRIER_PRBS = 273, SYMBOLS = 14, MAX_LAYERS = 4, MAX_PORTS = 4 };
// One user. DC lies in the middle of its PRB 136.
enum { PORTS = 2, LAYERS = 2, FIRST_PRB = 111, PRBS = 40, PRG = 4, FIRST_SYMBOL = 2, USED_SYMBOLS = 12 };
enum { PRGS = (FIRST_PRB + PRBS - 1) / PRG - FIRST_PRB / PRG + 1 };

static c16_t layers[LAYERS][SYMBOLS][FFT_SIZE];
static c16_t ports[PORTS][SYMBOLS][FFT_SIZE];
static c16_t weights[PRGS][MAX_LAYERS][MAX_PORTS];

static void check(precode_status status) {
    if (status != PRECODE_OK) {
        fprintf(stderr, "precode: %s\n", precode_last_error());
        exit(EXIT_FAILURE);
    }
}

static size_t bin_of(size_t subcarrier) {
    return (FFT_SIZE - 6 * CARRIER_PRBS + subcarrier) % FFT_SIZE;
}

// Precodes the carrier's subcarriers from `first` up to `end`, which lie in consecutive bins.
// They start with a PRB or lie within one.
static void precode_subcarriers(size_t first, size_t end) {
    if (first == end) return;
    precode_plan_options options;
    check(precode_plan_options_init(&options, sizeof options));
    options.ports = PORTS;
    options.layers = LAYERS;
    options.subcarriers = end - first;
    options.symbols = USED_SYMBOLS;
    options.prg = PRG;
    options.first_crb = first / 12;
    precode_plan *plan;
    check(precode_plan_new(&options, &plan));

    const size_t first_prg = first / 12 / PRG - FIRST_PRB / PRG;
    const precode_weights w = {
        .type = PRECODE_TYPE_CI16,
        .values = weights[first_prg],
        .count = (PRGS - first_prg) * MAX_LAYERS * MAX_PORTS,
        .prg_stride = MAX_LAYERS * MAX_PORTS,
        .port_stride = 1,
        .layer_stride = MAX_PORTS,
    };
    const void *in[LAYERS];
    void *out[PORTS];
    for (int l = 0; l < LAYERS; l++) in[l] = layers[l];
    for (int p = 0; p < PORTS; p++) out[p] = ports[p];
    const precode_input x = {
        .format = PRECODE_FORMAT_CI16,
        .rows = in,
        .row_count = LAYERS,
        .row_bytes = sizeof layers[0],
        .skip = FIRST_SYMBOL * FFT_SIZE + bin_of(first),
        .symbol_stride = FFT_SIZE,
    };
    const precode_output y = {
        .format = PRECODE_FORMAT_CI16,
        .rows = out,
        .row_count = PORTS,
        .row_bytes = sizeof ports[0],
        .skip = x.skip,
        .symbol_stride = FFT_SIZE,
    };
    check(precode_plan_run(plan, &w, &x, &y, NULL));
    precode_plan_free(plan);
}

static c16_t random_c16(int peak) {
    const int r = rand() % (2 * peak + 1) - peak, i = rand() % (2 * peak + 1) - peak;
    return (c16_t){(int16_t)r, (int16_t)i};
}

// The exact sum over layers, rounded once; zero outside the allocation.
static c16_t expected(int port, int symbol, int bin) {
    const int prb = (bin + 6 * CARRIER_PRBS) % FFT_SIZE / 12;
    double r = 0, i = 0;
    if (prb >= FIRST_PRB && prb < FIRST_PRB + PRBS && symbol >= FIRST_SYMBOL) {
        for (int l = 0; l < LAYERS; l++) {
            const c16_t w = weights[prb / PRG - FIRST_PRB / PRG][l][port], x = layers[l][symbol][bin];
            r += (double)x.r * w.r - (double)x.i * w.i;
            i += (double)x.r * w.i + (double)x.i * w.r;
        }
    }
    return (c16_t){(int16_t)floor(r / 32768 + 0.5), (int16_t)floor(i / 32768 + 0.5)};
}

int main(void) {
    for (int l = 0; l < LAYERS; l++)
        for (int s = 0; s < SYMBOLS; s++)
            for (int k = 0; k < FFT_SIZE; k++) layers[l][s][k] = random_c16(16000);
    for (int g = 0; g < PRGS; g++)
        for (int l = 0; l < MAX_LAYERS; l++)
            for (int p = 0; p < MAX_PORTS; p++) weights[g][l][p] = random_c16(16000);

    // Subcarriers below DC end the FFT, and those from DC up begin it. A carrier with an odd number of PRBs has
    // half a PRB there before the next whole one.
    const size_t dc = 6 * CARRIER_PRBS, next_prb = (dc + 11) / 12 * 12;
    precode_subcarriers(12 * FIRST_PRB, dc);
    precode_subcarriers(dc, next_prb);
    precode_subcarriers(next_prb, 12 * (FIRST_PRB + PRBS));

    int wrong = 0;
    for (int p = 0; p < PORTS; p++)
        for (int s = 0; s < SYMBOLS; s++)
            for (int k = 0; k < FFT_SIZE; k++) {
                const c16_t want = expected(p, s, k), got = ports[p][s][k];
                wrong += want.r != got.r || want.i != got.i;
            }
    printf("OpenAirInterface layout: %d of %d samples are wrong\n", wrong, PORTS * SYMBOLS * FFT_SIZE);
    return wrong == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
