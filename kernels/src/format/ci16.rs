//! `ci16`: interleaved int16 in Q15.

use num_complex::Complex32;

use super::{Codec, Spec, element};
use super::{cf32::Cf32, planar::Planar};
use crate::fixed::round;
use crate::simd::tile::{Spot, Store, addresses_mut};
use crate::simd::unpack::{Decode, Unpacker};
use crate::simd::vector::{Split, Vector};
use crate::simd::{Multiplies, Stages};

pub(crate) struct Ci16;

/// Rounds both parts to nearest even and saturates them; NaN gives 0.
pub(crate) fn saturate(y: Complex32, clipped: &mut bool) -> [i16; 2] {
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

    fn stages<V: Vector>() -> Stages {
        let multiplies = const { &[Multiplies::of::<V, Planar, Self>(), Multiplies::of::<V, Cf32, Self>()] };
        Stages { unpack: Some(Unpacker::of::<V, Self>()), multiplies, ..Stages::NONE }
    }
}

impl Decode for Ci16 {
    const BITS: usize = 32;
    const PICK: [Option<u8>; 4] = [Some(0), Some(1), Some(2), Some(3)];
    const INTEGER: bool = true;
}

impl Store for Ci16 {
    const CLIPS: bool = true;

    #[inline(always)]
    unsafe fn store<V: Vector, const HALVES: bool>(
        y: Split<V>,
        [row, _]: [*mut u8; 2],
        at: Spot,
        range: &mut V,
    ) {
        let y = pack(Split { re: to_i32(y.re), im: to_i32(y.im) }, range);
        // SAFETY: the caller has checked the spot.
        unsafe { y.store::<HALVES>(addresses_mut(row, at, 4)) }
    }
}

/// Rounds to nearest even, with NaN as 0 and anything huge as a number that still clips.
#[inline(always)]
fn to_i32<V: Vector>(x: V) -> V {
    x.and(x.is_number()).min(x.like_f32(65536.0)).f32_to_i32()
}

/// Saturates i32 parts into lanes. A part that did not fit sets bits above the lowest 16 in `range`.
#[inline(always)]
pub(crate) fn pack<V: Vector>(y: Split<V>, range: &mut V) -> V {
    let bias = y.re.like(0x8000);
    *range = range.or(y.re.add_i32(bias)).or(y.im.add_i32(bias));
    y.re.pack_i16(y.im)
}

/// The two i16 of each lane, as f32.
#[inline(always)]
pub(crate) fn widen<V: Vector>(lanes: V) -> Split<V> {
    Split { re: lanes.shl(16).sar(16).i32_to_f32(), im: lanes.sar(16).i32_to_f32() }
}
