//! BFP blocks that other implementations made, against the model and every back end.

use bytemuck::{cast_slice, cast_slice_mut};
use precode::{Backend, Complex, Input, Output, PRB, Plan, Weights, bfp};
use precode_hwtests::model::bfp as model;
use serde::Deserialize;

#[derive(Deserialize)]
struct Block {
    width: usize,
    iq: [i16; 24],
    bytes: String,
}

fn blocks() -> Vec<Block> {
    let text = match std::env::var("PRECODE_REFERENCE") {
        Ok(folder) => std::fs::read_to_string(format!("{folder}/vectors/bfp.jsonl")).unwrap(),
        Err(_) => include_str!("../../../tests/vectors/bfp.jsonl").to_owned(),
    };
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn every_back_end_and_the_model_match() {
    let blocks = blocks();
    for (format, width) in model::WIDTHS {
        let (mut samples, mut bytes, mut restored) = (Vec::<i16>::new(), Vec::new(), Vec::new());
        for block in blocks.iter().filter(|block| block.width == width) {
            let byte = |i| u8::from_str_radix(&block.bytes[2 * i..][..2], 16).unwrap();
            let prb: Vec<_> = (0..=3 * width).map(byte).collect();
            let coarse = block.iq.map(|x| x >> prb[0] << prb[0]);
            assert_eq!(model::exponent(&block.iq.map(i64::from), width), u32::from(prb[0]));
            assert_eq!(model::decompress(&prb, width), coarse);
            samples.extend(block.iq);
            bytes.extend(prb);
            restored.extend(coarse);
        }
        let samples: &[Complex<i16>] = cast_slice(&samples);
        assert!(samples.len() >= 20 * PRB);
        for backend in Backend::available() {
            let (mut packed, mut unpacked) = (vec![0x55; bytes.len()], vec![0x55i16; restored.len()]);
            bfp::compress(backend, format, samples, &mut packed).unwrap();
            assert_eq!(packed, bytes, "compressing to {format} on {backend}");
            bfp::decompress(backend, format, &bytes, cast_slice_mut(&mut unpacked)).unwrap();
            assert_eq!(unpacked, restored, "decompressing {format} on {backend}");

            packed.fill(0x55);
            let plan = Plan::builder(1, 1).subcarriers(samples.len()).backend(backend).build().unwrap();
            let mut output = Output::from_bytes(format, [&mut packed]);
            plan.run(Weights::dense(&[Complex::new(1f32, 0.0)]), &Input::ci16([samples]), &mut output)
                .unwrap();
            assert_eq!(packed, bytes, "precoding to {format} on {backend}");
        }
    }
}
