//! `ci16`: interleaved int16 in Q15.

use num_complex::Complex32;

use super::{Codec, Spec, element};
use crate::fixed::round;

pub(crate) struct Ci16;

/// Rounds both parts to nearest even and saturates them; NaN gives 0.
pub(super) fn saturate(y: Complex32, clipped: &mut bool) -> [i16; 2] {
    [y.re, y.im].map(|part| {
        let whole = round(f64::from(part).clamp(-65536.0, 65536.0)) as i32;
        *clipped |= i16::try_from(whole).is_err();
        whole.clamp(i16::MIN.into(), i16::MAX.into()) as i16
    })
}

impl Codec for Ci16 {
    const SPEC: Spec = Spec {
        block: 1,
        bits: 32,
        planes: 1,
        unit: 1.0 / 32768.0,
        peak: Some(32768),
        is_input: true,
        read: |[row, _], i| {
            let [re, im] = element::<[i16; 2]>(row, i);
            Complex32::new(re.into(), im.into())
        },
        write: Some(|y, [bytes, _]| {
            let mut clipped = false;
            bytes.copy_from_slice(bytemuck::bytes_of(&saturate(y[0], &mut clipped)));
            clipped
        }),
    };
}
