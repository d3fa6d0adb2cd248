//! `planar`: f32 with the real and imaginary parts in separate rows.

use num_complex::Complex32;

use super::{Codec, Spec, element};

pub(crate) struct Planar;

impl Codec for Planar {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 32,
        planes: 2,
        unit: 1.0,
        peak: None,
        is_input: true,
        read: |[re, im], i| Complex32::new(element(re, i), element(im, i)),
        write: Some(|y, [re, im]| {
            re.copy_from_slice(&y[0].re.to_ne_bytes());
            im.copy_from_slice(&y[0].im.to_ne_bytes());
            false
        }),
    };
}
