//! The spec-string keys of `ue-specific`.

use super::axis::{AxisKeys, HORIZONTAL, VERTICAL};
use super::{Axis, Form, Layout, Pool, UeSpecific};
use crate::codebook::Bits;
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, Value, key};
use crate::error::ensure;
use crate::{Complex64, Result};

/// Pool indices, written as a list or as `x` and a bitmap in hex.
struct Columns(Vec<usize>);

impl Value for Columns {
    fn parse(text: &str) -> Result<Self> {
        Ok(Self(if text.starts_with('x') {
            text.parse::<Bits>()?.ones().collect()
        } else {
            Value::parse(text)?
        }))
    }

    fn print(&self) -> String {
        self.0.print()
    }
}

/// A row weight, which a spec string gives as a real number from 0.
impl Value for Complex64 {
    fn parse(text: &str) -> Result<Self> {
        let weight = f64::parse(text)?;
        ensure!(weight >= 0.0, Invalid, "a weight must be at least 0, not {weight}");
        Ok(weight.into())
    }

    fn print(&self) -> String {
        self.re.print()
    }
}

fn visit_axis(axis: &mut Axis, names: &AxisKeys, keys: &mut Keys) -> Result<()> {
    let pools = [("dft", Pool::Dft(None)), ("had", Pool::Hadamard), ("hh", Pool::Householder)];
    keys.choice(names.pool, &mut axis.pool, &pools)?;
    if let Pool::Dft(size) = &mut axis.pool {
        keys.value(names.size, size)?;
    }
    let mut columns = axis.columns.take().map(Columns);
    keys.value(names.columns, &mut columns)?;
    axis.columns = columns.map(|columns| columns.0);
    keys.value(names.steps, &mut axis.steps)?;
    keys.value(names.granularity, &mut axis.granularity)?;
    keys.value(names.splits, &mut axis.splits)
}

impl Parameters for UeSpecific {
    const INFO: FamilyInfo = FamilyInfo {
        name: "ue-specific",
        summary: "8 to 64 ports: a Kronecker codebook made of the few beams that suit one user",
        source: "EP2988430",
        example: "ue-specific:ports=32,a=1+2,b=5+6",
        keys: &[
            key("form", "kron", "kron (ranks 1-2), single (ranks 1-8), closed (ranks 1-2)"),
            key("ports", "16", "8, 16, 32, 64"),
            key("nv", "2; from 32 ports: 4", "rows of the array, a power of two"),
            key("pmi", "2", "index layout: 1, 2, 3; kron also 3x, 4"),
            key("abase", "dft", "kron, single: vertical pool: dft, had, hh (needs 4 elements)"),
            key("an", "2 nv; single: nv", "size N of a vertical dft pool, 1..256; for other pools N is nv"),
            key("a", "all", "the user's columns of the pool: a list, or x and a hex bitmap"),
            key("cv", "2; single: 4 N", "vertical rotation steps, 1..nc; kron needs cv ch = 4 or 8"),
            key("nc", "cv N; single: 4 N", "vertical rotation granularity, N..4096"),
            key("sv", "none", "vertical split phases in units of pi/8, a list of -8..8"),
            key("bbase", "dft", "as abase, for the horizontal axis of nh elements"),
            key("bn", "2 nh; single: nh", "as an"),
            key("b", "all", "as a"),
            key("ch", "2; single: 4 N", "as cv"),
            key("nd", "ch N; single: 4 N", "as nc"),
            key("sh", "none", "as sv"),
            key("rho", "all 1", "kron: a weight from 0 for each of the nv nh rows of a block"),
            key("sel", "first", "single: the columns of a word: first, any (of at most 16)"),
            key("k", "0..15; nv=1: 0", "closed: elevation steps, a list of -64..64"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        let single =
            Form::Single { vertical: Axis::default(), horizontal: Axis::default(), any_columns: false };
        let forms = [("kron", Form::default()), ("single", single), ("closed", Form::Closed { k: None })];
        let layouts = [
            ("1", Layout::One),
            ("2", Layout::Two),
            ("3", Layout::Three),
            ("3x", Layout::ThreeByBlock),
            ("4", Layout::Four),
        ];
        keys.choice("form", &mut self.form, &forms)?;
        keys.value("ports", &mut self.ports)?;
        keys.value("nv", &mut self.nv)?;
        keys.choice("pmi", &mut self.pmi, &layouts)?;
        if let Form::Kron { vertical, horizontal, .. } | Form::Single { vertical, horizontal, .. } =
            &mut self.form
        {
            visit_axis(vertical, &VERTICAL, keys)?;
            visit_axis(horizontal, &HORIZONTAL, keys)?;
        }
        match &mut self.form {
            Form::Kron { rho, .. } => keys.value("rho", rho),
            Form::Single { any_columns, .. } => keys.flag("sel", any_columns, ["first", "any"]),
            Form::Closed { k } => keys.value("k", k),
        }
    }
}
