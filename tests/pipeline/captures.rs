//! Fronthaul packets that OCUDU built decompress to the samples that xRAN's decompressor gives.

use std::{env, fs, path::PathBuf};

use precode::{Complex, Format, bfp, io::read_npy};

use crate::support::backends;

/// The frames of a classic little-endian pcap file.
fn frames(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    assert_eq!(file[..4], 0xa1b2_c3d4_u32.to_le_bytes());
    let mut rest = &file[24..];
    std::iter::from_fn(move || {
        let header = rest.split_off(..16)?;
        rest.split_off(..u32::from_le_bytes(header[8..12].try_into().unwrap()) as usize)
    })
}

#[test]
fn captures_decompress_to_their_samples() {
    let Some(root) = env::var_os("PRECODE_REFERENCE").map(PathBuf::from) else {
        return eprintln!("PRECODE_REFERENCE is not set: skipping the fronthaul captures");
    };
    // The second has a compression header after its section header.
    for (name, format, header) in
        [("ocudu-bfp9-static", Format::Bfp9, 16), ("ocudu-bfp14-udcomphdr", Format::Bfp14, 18)]
    {
        let path = root.join("data").join(name);
        let (file, array) =
            (fs::read(path.with_extension("pcap")).unwrap(), read_npy(path.with_extension("npy")).unwrap());
        let [2, 2, width, 2] = array.shape[..] else { panic!("{name} has shape {:?}", array.shape) };
        let expected: Vec<_> =
            array.values.chunks(2).map(|iq| Complex::new(iq[0].re as i16, iq[1].re as i16)).collect();
        for backend in backends() {
            let mut samples = vec![Complex::new(0, 0); expected.len()];
            for frame in frames(&file) {
                assert_eq!(frame[16..18], [0xae, 0xfe], "eCPRI behind a VLAN tag");
                let message = &frame[18..];
                let word = |at: usize| usize::from(u16::from_be_bytes([message[at], message[at + 1]]));
                let (stream, symbol, first_prb) = (word(4), (word(10) & 0x3f) - 12, word(13) & 0x3ff);
                let count = if message[15] == 0 { width } else { 12 * usize::from(message[15]) };
                let samples = &mut samples[(2 * stream + symbol) * width + 12 * first_prb..][..count];
                bfp::decompress(backend, format, &message[header..4 + word(2)], samples).unwrap();
            }
            assert!(samples == expected, "{name} on {backend}");
        }
    }
}
