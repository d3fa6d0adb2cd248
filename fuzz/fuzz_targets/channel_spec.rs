//! The spec string of a channel model. A channel that it draws must be finite.
#![no_main]

libfuzzer_sys::fuzz_target!(|spec: &str| {
    let Ok(model) = spec.parse::<precode::link::ChannelModel>() else { return };
    for shape in [[1, 1, 1], [2, 2, 4], [1, 3, 8]] {
        for matrix in model.draw(shape, 0, 0).unwrap_or_default() {
            assert!(matrix.as_slice().iter().all(|h| h.is_finite()));
        }
    }
});
