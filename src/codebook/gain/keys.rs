//! The spec-string keys of `gain-4tx`.

use super::{ConstantModulus, Direct, Extension, Form, Gain4Tx, Generic, Rank1Table, Rank2Table, Shaped};
use crate::Result;
use crate::check::{name_of, named};
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, Value, key};

const RANK_1_TABLES: [(&str, Rank1Table); 2] = [("qpsk", Rank1Table::Qpsk), ("6b", Rank1Table::Figure6b)];

const RANK_2_TABLES: [(&str, Rank2Table); 8] = [
    ("4a", Rank2Table::Figure4a),
    ("4b", Rank2Table::Figure4b),
    ("5", Rank2Table::Figure5),
    ("7", Rank2Table::Figure7),
    ("8a", Rank2Table::Figure8a),
    ("8b", Rank2Table::Figure8b),
    ("9", Rank2Table::Figure9),
    ("10", Rank2Table::Figure10),
];

const EXTENSIONS: [(&str, Extension); 5] = [
    ("cross", Extension::Cross),
    ("hh2", Extension::Householder2),
    ("hh3", Extension::Householder3),
    ("hh4", Extension::Householder4),
    ("perm", Extension::Permuted),
];

impl Value for Rank1Table {
    fn parse(text: &str) -> Result<Self> {
        let is_name = text.contains(char::is_alphabetic);
        if is_name { named("table", text, &RANK_1_TABLES) } else { Value::parse(text).map(Self::Listed) }
    }

    fn print(&self) -> String {
        if let Self::Listed(values) = self { values.print() } else { name_of(self, &RANK_1_TABLES) }
    }
}

impl Value for Rank2Table {
    fn parse(text: &str) -> Result<Self> {
        if text.contains('.') {
            Value::parse(text).map(Self::Listed)
        } else {
            named("table", text, &RANK_2_TABLES)
        }
    }

    fn print(&self) -> String {
        if let Self::Listed(triples) = self { triples.print() } else { name_of(self, &RANK_2_TABLES) }
    }
}

impl Value for Extension {
    fn parse(text: &str) -> Result<Self> {
        named("extension", text, &EXTENSIONS)
    }

    fn print(&self) -> String {
        name_of(self, &EXTENSIONS)
    }
}

fn visit_form(form: &mut Form, keys: &mut Keys) -> Result<()> {
    match form {
        Form::ConstantModulus(ConstantModulus { n, l, step, q, j, r1, r2, m1, m2 }) => {
            [("n", n), ("l", l), ("step", step), ("q", q)]
                .into_iter()
                .try_for_each(|(key, list)| keys.value(key, list))?;
            keys.value("j", j)?;
            keys.value("r1", r1)?;
            keys.value("r2", r2)?;
            keys.value("m1", m1)?;
            keys.value("m2", m2)
        }
        Form::Gain(Shaped { t, rho, delta }) | Form::Beam(Shaped { t, rho, delta }) => {
            keys.value("t", t)?;
            keys.value("rho", rho)?;
            keys.value("delta", delta)
        }
        Form::Generic(Generic { n, j, step, d, a, g, outer_phase, rs, ext }) => {
            keys.value("n", n)?;
            keys.value("j", j)?;
            keys.value("step", step)?;
            keys.value("d", d)?;
            keys.value("a", a)?;
            keys.value("g", g)?;
            keys.flag("gpos", outer_phase, ["inner", "outer"])?;
            keys.value("rs", rs)?;
            keys.value("ext", ext)
        }
        Form::Direct(Direct { gamma, b2, b3 }) => {
            keys.value("gamma", gamma)?;
            keys.value("b2", b2)?;
            keys.value("b3", b3)
        }
    }
}

impl Parameters for Gain4Tx {
    const INFO: FamilyInfo = FamilyInfo {
        name: "gain-4tx",
        summary: "4 ports, ranks 1-4: dual codebooks with gain shaping, for linear and cross-polarised arrays",
        source: "NEC's patent of priority US 61/774,275",
        example: "gain-4tx:form=gain,t=5,rho=2over3+3over4+1",
        keys: &[
            key("form", "b", "a, b, gain, beam, generic, direct"),
            key("dedupe", "0", "1 drops duplicate inner words"),
            key("legacy", "0; direct: 1", "1 appends the LTE Release 8 words at ranks 1 and 2"),
            key("keep3", "all 16", "the Release 8 words kept at rank 3: an ascending list of 0..15"),
            key("keep4", "all 16", "the same at rank 4"),
            key("n", "16; a: 8", "a, b: granularities, a list of 1..256; generic: one of 2..256"),
            key("l", "8", "a, b: beam groups, a list of 1..256"),
            key("step", "2; a: 1", "a, b: beams between groups, a list of 1..256; generic: 1..j"),
            key("q", "2", "a, b: staggers, a list of 1..16"),
            key("j", "4; a: 2", "a, b, generic: beams per group, 1..8"),
            key("r1", "6b; a: qpsk", "a, b: rank-1 co-phases: qpsk, 6b, or a list of 0..m1-1, beam by beam"),
            key(
                "r2",
                "7; a: 4a",
                "a, b: rank-2 words: 4a, 4b, 5, 7, 8a, 8b, 9, 10, or a list of triples r.s.t",
            ),
            key("m1", "8", "a, b: PSK size of a listed r1, 1..256"),
            key("m2", "16", "a, b: PSK size of a listed r2, 1..256"),
            key("t", "4", "gain, beam: phases, 1..64"),
            key("rho", "1over2+2over3+3over4+1", "gain, beam: correlations, a list in (0, 1]"),
            key("delta", "1/sqrt2", "gain, beam: amplitudes of the upper block, a list in [0, 1]"),
            key("d", "0", "generic: staggers in turns, a list in [0, 1]"),
            key("a", "all 0.5", "generic: j gains for each stagger, in (0, 1/sqrt2)"),
            key("g", "0", "generic: phases of the lower block in turns, a list in [0, 1]"),
            key("gpos", "inner", "generic: the index that carries g: inner, outer"),
            key("rs", "0.0+1.1+...", "generic: allowed beam pairs, a list of r.s"),
            key("ext", "none", "generic: more rank-2 words, a list of cross, hh2, hh3, hh4, perm"),
            key("gamma", "2", "direct: power ratio of strong to weak ports, above 0"),
            key("b2", "2", "direct: bits of the second port's phase, 0..6"),
            key("b3", "2", "direct: bits of the third port's phase, 0..6"),
        ],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        let forms = [
            ("b", Form::ConstantModulus(ConstantModulus::embodiment_b())),
            ("a", Form::ConstantModulus(ConstantModulus::embodiment_a())),
            ("gain", Form::Gain(Shaped::default())),
            ("beam", Form::Beam(Shaped::default())),
            ("generic", Form::Generic(Generic::default())),
            ("direct", Form::Direct(Direct::default())),
        ];
        keys.choice("form", &mut self.form, &forms)?;
        visit_form(&mut self.form, keys)?;
        keys.flag("dedupe", &mut self.dedupe, ["0", "1"])?;
        let mut legacy = self.has_legacy();
        keys.flag("legacy", &mut legacy, ["0", "1"])?;
        self.legacy = Some(legacy);
        keys.value("keep3", &mut self.keep3)?;
        keys.value("keep4", &mut self.keep4)
    }
}
