// Precodes buffers laid out as in OCUDU and srsRAN Project, where they lie: interleaved ci8 layers in, and one
// cbf16 pointer per port out, into the resource grid. It checks its own result.
//
//   c++ -std=c++17 ocudu.cpp $(pkg-config --cflags --libs precode) -o ocudu

#include <precode.h>

#include <array>
#include <cmath>
#include <complex>
#include <cstdio>
#include <cstring>
#include <memory>
#include <random>
#include <stdexcept>
#include <vector>

namespace {

using cf_t = std::complex<float>;
struct ci8_t {
    int8_t re, im;
};
struct cbf16_t {
    uint16_t re, im;
};
// w[port * layers + layer], with the constellation's scale multiplied in. Each PRG's is a separate object.
using matrix = std::vector<cf_t>;

constexpr size_t nof_ports = 8, nof_symbols = 14, nof_subcarriers = 51 * 12;
constexpr size_t nof_layers = 3, first_crb = 5, nof_prbs = 38, prg_size = 4, first_symbol = 3;
constexpr size_t width = 12 * nof_prbs, height = nof_symbols - first_symbol;

void check(precode_status status) {
    if (status != PRECODE_OK) throw std::runtime_error(precode_last_error());
}

using plan_ptr = std::unique_ptr<precode_plan, decltype(&precode_plan_free)>;

plan_ptr make_plan() {
    precode_plan_options options;
    check(precode_plan_options_init(&options, sizeof options));
    options.ports = nof_ports;
    options.layers = nof_layers;
    options.subcarriers = width;
    options.symbols = height;
    options.prg = prg_size;
    options.first_crb = first_crb;
    precode_plan *plan;
    check(precode_plan_new(&options, &plan));
    return {plan, precode_plan_free};
}

// `codeword` is x[re * layers + layer], and `grid` is [port][symbol][subcarrier]. `matrices` starts at block 0.
void precode(const precode_plan *plan, const std::vector<matrix> &matrices, const std::vector<ci8_t> &codeword,
             std::vector<cbf16_t> &grid) {
    const void *row = codeword.data();
    precode_input input{};
    input.format = PRECODE_FORMAT_CI8;
    input.rows = &row;
    input.row_count = 1;
    input.row_bytes = codeword.size() * sizeof(ci8_t);
    input.interleaved = nof_layers;

    std::array<void *, nof_ports> ports;
    for (size_t port = 0; port != nof_ports; ++port) ports[port] = &grid[port * nof_symbols * nof_subcarriers];
    precode_output output{};
    output.format = PRECODE_FORMAT_CBF16;
    output.rows = ports.data();
    output.row_count = nof_ports;
    output.row_bytes = nof_symbols * nof_subcarriers * sizeof(cbf16_t);
    output.skip = first_symbol * nof_subcarriers + 12 * first_crb;
    output.symbol_stride = nof_subcarriers;

    // One call per PRG, over all symbols. Matrices that lie at a fixed distance from each other need only one
    // precode_plan_run, with that distance as prg_stride.
    size_t nof_prgs;
    check(precode_plan_prgs(plan, &nof_prgs));
    for (size_t prg = 0; prg != nof_prgs; ++prg) {
        const matrix &w = matrices[first_crb / prg_size + prg];
        precode_weights weights{};
        weights.type = PRECODE_TYPE_CF32;
        weights.values = w.data();
        weights.count = w.size();
        weights.port_stride = nof_layers;
        weights.layer_stride = 1;
        size_t first, count;
        check(precode_plan_prg_subcarriers(plan, prg, &first, &count));
        check(precode_plan_run_part(plan, first, count, &weights, &input, &output, nullptr));
    }
}

bool is_near(uint16_t bfloat, double exact) {
    const uint32_t bits = uint32_t{bfloat} << 16;
    float value;
    std::memcpy(&value, &bits, sizeof value);
    // Half a step of bfloat16, and the error of the float sum.
    return std::abs(value - exact) <= std::abs(exact) / 256 + 1e-5;
}

size_t count_wrong(const std::vector<matrix> &matrices, const std::vector<ci8_t> &codeword,
                   const std::vector<cbf16_t> &grid) {
    size_t wrong = 0;
    for (size_t i = 0; i != grid.size(); ++i) {
        const size_t k = i % nof_subcarriers, symbol = i / nof_subcarriers % nof_symbols;
        const size_t port = i / nof_subcarriers / nof_symbols, crb = k / 12;
        std::complex<double> exact;
        if (symbol >= first_symbol && crb >= first_crb && crb < first_crb + nof_prbs) {
            const size_t re = (symbol - first_symbol) * width + k - 12 * first_crb;
            for (size_t layer = 0; layer != nof_layers; ++layer) {
                const ci8_t x = codeword[re * nof_layers + layer];
                const std::complex<double> w = matrices[crb / prg_size][port * nof_layers + layer];
                exact += w * std::complex<double>(x.re, x.im);
            }
        }
        wrong += !is_near(grid[i].re, exact.real()) || !is_near(grid[i].im, exact.imag());
    }
    return wrong;
}

} // namespace

int main() try {
    std::mt19937 random(1);
    const auto level = [&] { return static_cast<int8_t>(2 * static_cast<int>(random() % 16) - 15); };
    std::vector<ci8_t> codeword(height * width * nof_layers);
    for (ci8_t &x : codeword) x = {level(), level()};

    const float qam256_scale = 1 / std::sqrt(170.0F);
    std::uniform_real_distribution<float> part(-0.3F, 0.3F);
    std::vector<matrix> matrices(nof_subcarriers / 12 / prg_size + 1, matrix(nof_ports * nof_layers));
    for (matrix &w : matrices)
        for (cf_t &entry : w) entry = qam256_scale * cf_t{part(random), part(random)};

    std::vector<cbf16_t> grid(nof_ports * nof_symbols * nof_subcarriers);
    precode(make_plan().get(), matrices, codeword, grid);

    const size_t wrong = count_wrong(matrices, codeword, grid);
    std::printf("OCUDU layout: %zu of %zu samples are wrong\n", wrong, grid.size());
    return wrong == 0 ? 0 : 1;
} catch (const std::exception &error) {
    std::fprintf(stderr, "precode: %s\n", error.what());
    return 1;
}
