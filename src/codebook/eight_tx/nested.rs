//! `nested-8tx`: the 16-entry codebook of EP2445121, Tables 1 and 2.

use super::{Grouping, Parent, Variant};
use crate::Result;
use crate::codebook::Codebook;
use crate::codebook::custom::WordList;
use crate::codebook::parts::digit_array;
use crate::codebook::parts::householder::psk_reflection;
use crate::codebook::parts::phase::j_pow;
use crate::codebook::spec::{FamilyInfo, Keys, Parameters, key};

/// For each pmi: `u` in eighths of a turn, `lambda` in quarter turns, and the column order, from 1.
pub(super) const TABLE: [(&str, &str, &str); 16] = [
    ("0444", "0021", "13456278"),
    ("0400", "0020", "12356478"),
    ("0646", "2301", "14352876"),
    ("0602", "2201", "12346587"),
    ("0040", "0000", "12435867"),
    ("0004", "0031", "14356287"),
    ("0242", "2201", "13452678"),
    ("0206", "2233", "12346785"),
    ("0501", "1132", "13456278"),
    ("0545", "1103", "12346758"),
    ("0703", "3011", "13425768"),
    ("0747", "3331", "12356748"),
    ("0105", "1113", "13425876"),
    ("0141", "1123", "12458637"),
    ("0307", "3013", "13456728"),
    ("0343", "3310", "12357468"),
];

/// `nested-8tx`: 16 words at each rank from 1 to 8, where each rank adds a column to the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Nested {
    /// Which ports share a polarisation. The patent's own codebook is `Split`.
    pub grouping: Grouping,
}

impl Nested {
    /// The codebook, whose index is `pmi`.
    pub fn build(&self) -> Result<Codebook> {
        let mut words = Vec::new();
        for (u, lambda, order) in TABLE {
            let m = psk_reflection(u);
            let parent = Parent::stack(&m, &m, digit_array(lambda).map(j_pow), Variant::RightLower)?;
            let ordered = parent.permute_columns(digit_array(order).map(|column| column - 1))?;
            words.extend(ordered.permute_rows(self.grouping.rows())?.words());
        }
        Ok(Codebook::enumerable(self.spec()?, WordList::new("pmi", words)?))
    }
}

impl Parameters for Nested {
    const INFO: FamilyInfo = FamilyInfo {
        name: "nested-8tx",
        summary: "8 ports, ranks 1-8, 4 bits: one nested codebook for single- and dual-polarised arrays",
        source: "EP2445121 Tables 1 and 2",
        example: "nested-8tx:grouping=pairs",
        keys: &[key(
            "grouping",
            "split",
            "ports of one polarisation: split (0123), pairs (0145), mirror (0167)",
        )],
    };

    fn visit(&mut self, keys: &mut Keys) -> Result<()> {
        keys.choice("grouping", &mut self.grouping, &Grouping::NAMES)
    }
}
