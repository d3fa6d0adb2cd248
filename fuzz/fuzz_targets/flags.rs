//! The short values of flags: lists, ranges and names.
#![no_main]

#[path = "../../src/bin/precode/values.rs"]
#[allow(dead_code, reason = "clap does some of its parsing")]
mod values;

use precode::csi::{CqiTable, Metric};
use precode::{Backend, Format, Prg};

/// A value must print as text that gives it again, and an error must print at all.
fn round_trip<T: std::str::FromStr<Err: ToString> + ToString + PartialEq>(text: &str) {
    match text.parse::<T>() {
        Ok(value) => assert!(value.to_string().parse().ok() == Some(value)),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    round_trip::<Backend>(text);
    round_trip::<CqiTable>(text);
    round_trip::<Format>(text);
    round_trip::<Metric>(text);
    round_trip::<Prg>(text);
    assert!(text.parse::<values::Cores>().map_or(true, |cores| !cores.0.is_empty()));
    assert!(values::rank_range(text).map_or(true, |ranks| !ranks.is_empty()));
    assert!(values::snr_list(text).map_or(true, |snrs| !snrs.is_empty()));
});
