//! What the bytes of a row stand for. A *count* is a stored number, before its format's unit.

use bytemuck::{Pod, pod_read_unaligned};
use precode::{Complex64, Format};

use super::bfp;

/// The bits of a symbol, if the format is packed bits.
pub fn modulation_order(format: Format) -> Option<usize> {
    let orders = [Format::Qpsk, Format::Qam16, Format::Qam64, Format::Qam256, Format::Qam1024];
    orders.iter().position(|&other| other == format).map(|i| 2 * i + 2)
}

pub fn is_float(format: Format) -> bool {
    matches!(format, Format::Planar | Format::Cf32 | Format::Cbf16)
}

/// The value of one count.
pub fn unit(format: Format) -> f64 {
    match modulation_order(format) {
        Some(order) => (1.5 / f64::from((1 << order) - 1)).sqrt(),
        None if format == Format::Ci16 || bfp::width(format).is_some() => 1.0 / 32768.0,
        None => 1.0,
    }
}

/// The counts of an element in any format but BFP. `planes` is one row, or for `planar` two.
pub fn count(format: Format, planes: &[Vec<u8>], element: usize) -> Complex64 {
    fn read<T: Pod>(row: &[u8], i: usize) -> T {
        pod_read_unaligned(&row[i * size_of::<T>()..][..size_of::<T>()])
    }
    let row = &planes[0];
    let [re, im] = match format {
        Format::Planar => [0, 1].map(|part| read::<f32>(&planes[part], element).into()),
        Format::Cf32 => read::<[f32; 2]>(row, element).map(f64::from),
        Format::Cbf16 => {
            read::<[u16; 2]>(row, element).map(|top| f32::from_bits(u32::from(top) << 16).into())
        }
        Format::Ci16 => read::<[i16; 2]>(row, element).map(f64::from),
        Format::Ci8 => read::<[i8; 2]>(row, element).map(f64::from),
        _ => {
            let order = modulation_order(format).unwrap_or_else(|| panic!("the model lacks {format}"));
            [0, 1].map(|axis| level(row, element * order + axis, order / 2))
        }
    };
    Complex64::new(re, im)
}

/// One axis of TS 38.211 5.1, from every other bit. Multiplied out, `s0 (4 - s1 (2 - s2))` is
/// `4 s0 - 2 s0 s1 + s0 s1 s2`, where `s = 1 - 2 b`.
fn level(row: &[u8], first_bit: usize, bits: usize) -> f64 {
    let (mut sum, mut sign) = (0, -1);
    for k in 0..bits {
        let bit = first_bit + 2 * k;
        sign *= if row[bit / 8] & 0x80 >> (bit % 8) == 0 { -1 } else { 1 };
        sum += sign << (bits - 1 - k);
    }
    sum.into()
}

/// The nearest bfloat16, ties to even: 8 significant bits and the exponents of an f32.
pub fn round_to_bfloat16(value: f64) -> f64 {
    if !value.is_finite() {
        return value;
    }
    let power_of_two = f64::from_bits(value.to_bits() & 0x7ff << 52);
    let step = power_of_two.max(f32::MIN_POSITIVE.into()) / 128.0;
    f64::from(((value / step).round_ties_even() * step) as f32)
}
