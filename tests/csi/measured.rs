//! Measured Wi-Fi channels of the reference folder.

use std::path::Path;

use precode::codebook::Restriction;
use precode::csi::{Metric, Selector};

use crate::model::{Band, Optimum, book};

#[test]
fn measured_channels_equal_brute_force() {
    let Some(folder) = std::env::var_os("PRECODE_REFERENCE") else {
        return eprintln!("skipped: PRECODE_REFERENCE is not set, so there are no measured channels");
    };
    let codebooks = ["nr-type1-sp:n1=1,n2=1", "lte-dl:ports=2", "nr-ul:ports=2"].map(book);
    for (name, power) in [("wifi-atheros-3x2.npy", 27926.0), ("wifi-intel5300-3x2.npy", 289.5)] {
        let array = precode::io::read_npy(Path::new(&folder).join("data").join(name)).unwrap();
        let shape: [usize; 3] = array.shape[1..].try_into().unwrap();
        for (packet, entries) in array.values.chunks(shape.iter().product()).enumerate() {
            let (band, codebook) =
                (Band { entries: entries.to_vec(), shape }, &codebooks[packet % codebooks.len()]);
            let noise_var = power * [10.0, 1.0, 0.1, 0.01, 0.001][packet % 5];
            let metric = [Metric::Mmse, Metric::Capacity][packet % 2];
            let builder = Selector::builder(codebook, 3).subband(12).metric(metric);
            Optimum::of(&Restriction::new(codebook), &band, noise_var, 12, metric).check(
                &builder.select(&band.channel(), noise_var).unwrap(),
                &format!("{name}, packet {packet}"),
            );
        }
    }
}
