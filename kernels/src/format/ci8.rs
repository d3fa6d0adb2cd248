//! `ci8`: interleaved int8 constellation levels.

use num_complex::Complex32;

use super::{Codec, Spec, element};

pub(crate) struct Ci8;

impl Codec for Ci8 {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 16,
        planes: 1,
        unit: 1.0,
        peak: Some(128),
        is_input: true,
        read: |[row, _], i| {
            let [re, im] = element::<[i8; 2]>(row, i);
            Complex32::new(re.into(), im.into())
        },
        write: None,
    };
}
