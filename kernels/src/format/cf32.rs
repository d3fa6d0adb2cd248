//! `cf32`: interleaved f32.

use super::{Codec, Spec, element};

pub(crate) struct Cf32;

impl Codec for Cf32 {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 64,
        planes: 1,
        unit: 1.0,
        peak: None,
        is_input: true,
        read: |[row, _], i| element(row, i),
        write: Some(|y, [bytes, _]| {
            bytes.copy_from_slice(bytemuck::cast_slice(y));
            false
        }),
    };
}
