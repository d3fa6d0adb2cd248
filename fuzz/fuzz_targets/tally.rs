//! The bytes of a tally, as a worker of a cluster sends them. They are laid over those of a real one.
#![no_main]

use std::sync::LazyLock;

use precode::link::{Scheme, Simulation, Tally};

static REAL: LazyLock<(Simulation, Tally)> = LazyLock::new(|| {
    let simulation = Simulation::builder([Scheme::Svd]).ports(2).snr_db([0.0]).build().unwrap();
    let tally = simulation.run(5..7).unwrap();
    (simulation, tally)
});

/// Ends the bytes with their checksum, which no search would find: FNV-1a behind the version of the library.
fn signed(mut bytes: Vec<u8>) -> Vec<u8> {
    let all = env!("CARGO_PKG_VERSION").as_bytes().iter().chain(&bytes);
    let sum = all
        .fold(0xcbf2_9ce4_8422_2325, |sum: u64, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    bytes.extend(sum.to_le_bytes());
    bytes
}

libfuzzer_sys::fuzz_target!(|changes: &[u8]| {
    let (simulation, real) = &*REAL;
    let mut bytes = real.to_bytes();
    bytes.truncate(bytes.len() - 8);
    assert!(signed(bytes.clone()) == real.to_bytes(), "the checksum has changed");
    bytes.iter_mut().zip(changes).for_each(|(byte, change)| *byte ^= change);
    for bytes in [bytes, changes.into()] {
        if let Ok(mut tally) = Tally::from_bytes(&signed(bytes)) {
            drop(simulation.curves(&tally));
            drop(tally.merge(real));
        }
    }
});
