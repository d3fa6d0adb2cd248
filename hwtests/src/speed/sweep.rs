//! Cases around the standard slot, one property at a time, to find cliffs.

use precode::{Backend, Format, Prg};

use super::table::label;
use super::{BOOKS, Case, Cell, Row, Rule, Section};

const PAIRS: [[Format; 2]; 4] = [
    [Format::Planar, Format::Planar],
    [Format::Cf32, Format::Cf32],
    [Format::Ci16, Format::Ci16],
    [Format::Qam256, Format::Bfp9],
];

/// Ports, layers, PRG sizes, formats and strides, each as its time over the larger of F and M.
pub fn sweep(backend: Backend) -> Vec<Section> {
    let case = |codebook, layers, formats| Case { backend, ..Case::standard(codebook, layers, formats) };
    let weights = [("dense", None), (BOOKS[0].0, Some(BOOKS[0].1))];
    let [mut ports, mut layers, mut prgs, mut formats, mut strides] = [const { Vec::new() }; 5];
    for pair in PAIRS {
        for count in [2, 3, 4, 8, 12, 16, 32, 64] {
            let base = Case { ports: count, ..case(None, 1, pair) };
            let ranks = [1, 2, 4, 8, 12, 16].into_iter().filter(|&layers| layers <= count);
            let cases = ranks.map(|layers| (format!("{layers}L"), Case { layers, ..base.clone() }));
            ports.push(row(format!("{} {count}P", label("dense", &base)), cases));
        }
        for (name, codebook) in weights {
            let name = label(name, &case(codebook, 1, pair));
            layers.push(row(name.clone(), (1..=8).map(|n| (format!("{n}L"), case(codebook, n, pair)))));
            for rank in [2, 8] {
                let (name, base) = (format!("{name} {rank}L"), case(codebook, rank, pair));
                let sizes =
                    [1, 2, 3, 4, 8].map(Prg::Prbs).into_iter().chain([Prg::Wideband, Prg::Subcarrier]);
                prgs.push(row(
                    name.clone(),
                    sizes.map(|prg| (prg.to_string(), Case { prg, ..base.clone() })),
                ));
                strides.push(row(name, stride_cases(&base)));
            }
        }
    }
    for (name, codebook) in weights {
        for &input in Format::ALL.iter().filter(|format| format.is_input()) {
            let outputs = Format::ALL.iter().filter(|format| format.is_output());
            let cases = outputs.map(|&output| (format!(":{output}"), case(codebook, 4, [input, output])));
            formats.push(row(format!("{name} {input}"), cases));
        }
    }
    vec![
        Section { name: "ports", title: "ports by layers", rows: ports },
        Section { name: "layers", title: "every rank of 8 ports", rows: layers },
        Section { name: "prg", title: "PRG sizes", rows: prgs },
        Section { name: "formats", title: "input by output, 4 layers", rows: formats },
        Section {
            name: "strides",
            title: "rows at multiples of a power of two; symbols 4096 apart",
            rows: strides,
        },
    ]
}

fn stride_cases(base: &Case) -> impl Iterator<Item = (String, Case)> {
    let rows = [("64B", 64), ("1KiB", 1 << 10), ("4KiB", 1 << 12), ("64KiB", 1 << 16), ("512KiB", 1 << 19)];
    let rows = rows.map(|(name, row_alignment)| (name.to_owned(), Case { row_alignment, ..base.clone() }));
    // A BFP symbol is whole PRBs, so it cannot have the stride of an FFT.
    let fft = ("fft".to_owned(), Case { symbol_stride: Some(4096), ..base.clone() });
    rows.into_iter().chain((base.formats[1].block() == 1).then_some(fft))
}

fn row(label: String, cases: impl Iterator<Item = (String, Case)>) -> Row {
    Row { label, cells: cases.map(|(column, case)| Cell { column, case, rule: Rule::Floor }).collect() }
}
