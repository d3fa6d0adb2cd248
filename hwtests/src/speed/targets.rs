//! The speed that the project holds itself to.

use precode::{Backend, Format, Prg};

use super::table::label;
use super::{BOOKS, Case, Cell, Row, Rule, SAMPLE_FORMATS, Section};

const BITS_TO_BFP: [Format; 2] = [Format::Qam256, Format::Bfp9];
const POWERS: [usize; 4] = [1, 2, 4, 8];

/// Every target, for one back end. The two-core target uses the first two of `cores`.
pub fn targets(backend: Backend, cores: &[usize]) -> Vec<Section> {
    let lines = lines(backend);
    let section = |name, title, layers: &[usize], rule: &dyn Fn(Case) -> Option<(Case, Rule)>| {
        let row = |(label, line): &(String, Case)| {
            let cell = |&layers| {
                let (case, rule) = rule(Case { layers, ..line.clone() })?;
                Some(Cell { column: format!("{layers}L"), case, rule })
            };
            Row { label: label.clone(), cells: layers.iter().filter_map(cell).collect() }
        };
        Section { name, title, rows: lines.iter().map(row).filter(|row| !row.cells.is_empty()).collect() }
    };
    // Interleaved samples are shown beside F, but no target names them.
    let against =
        |case: Case, base: Case, most| (!case.interleaved).then_some((case, Rule::Against(base, most)));
    vec![
        section("limit", "time over F; the target is never under 1.25 M", &POWERS, &|case| {
            let rule = Rule::Limit(multiple_of_f(&case));
            Some((case, rule))
        }),
        section("prg2", "2-PRB PRGs over 4-PRB ones", &POWERS, &|base| {
            against(Case { prg: Prg::Prbs(2), ..base.clone() }, base, 1.25)
        }),
        section("odd", "3, 5, 6 and 7 layers over the next power of two", &[3, 5, 6, 7], &|case| {
            let base = Case { layers: case.layers.next_power_of_two(), ..case.clone() };
            against(case, base, 1.0)
        }),
        section("subnormal", "subnormal input over normal input", &[4, 8], &|base| {
            let is_float = matches!(base.formats[0], Format::Planar | Format::Cf32);
            against(Case { subnormal: true, ..base.clone() }, base, 1.2).filter(|_| is_float)
        }),
        // Taking turns, the narrow band is pushed out of the same caches as the wide one.
        section("tenfold", "280 PRBs over 28", &[4, 8], &|case| {
            against(Case { prbs: 280, ..case.clone() }, Case { prbs: 28, ..case }, 11.0)
        }),
        section("avx2", "avx2 over avx512, for a CPU with one peak rate for both", &POWERS, &|case| {
            let applies = Backend::Avx512.is_available() && case.formats != BITS_TO_BFP;
            let on = |backend| Case { backend, ..case.clone() };
            against(on(Backend::Avx2), on(Backend::Avx512), 1.35).filter(|_| applies)
        }),
        section("cores", "two cores over one, where 0.56 is 1.8 times as fast", &[4, 8], &|base| {
            against(Case { workers: cores.get(..2)?.to_vec(), ..base.clone() }, base, 1.0 / 1.8)
        }),
    ]
}

/// The weights and formats that have targets, each with its label.
fn lines(backend: Backend) -> Vec<(String, Case)> {
    let mut lines = Vec::new();
    for (name, codebook) in [("dense", None)].into_iter().chain(BOOKS.map(|(name, spec)| (name, Some(spec))))
    {
        let case = |formats| Case { backend, ..Case::standard(codebook, 1, formats) };
        let cases = SAMPLE_FORMATS.into_iter().chain(codebook.map(|_| BITS_TO_BFP)).map(case);
        let codewords = Case { interleaved: true, ..case([Format::Ci8, Format::Cbf16]) };
        lines.extend(cases.chain([codewords]).map(|case| (label(name, &case), case)));
    }
    lines
}

fn multiple_of_f(case: &Case) -> Option<f64> {
    let [four, eight] = match (case.codebook.is_some(), case.formats[0]) {
        (false, Format::Planar) => [0.90, 0.90],
        (false, Format::Ci16) => [0.65, 0.60],
        (false, _) => [1.10, 1.05],
        (true, Format::Qam256) => [1.40, 1.00],
        (true, Format::Ci16) => [0.55, 0.45],
        (true, _) => [0.65, 0.45],
    };
    match case.layers {
        _ if case.interleaved => None,
        4 => Some(four),
        8 => Some(eight),
        _ => (case.formats != BITS_TO_BFP).then_some(1.15),
    }
}
