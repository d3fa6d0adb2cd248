//! From 32-bit sums to `ci16`.
//!
//! Saturating, and watching for it, is a sixth of an integer multiply. So the input is looked at first, and samples
//! that are too *quiet* to clip only have their sums shifted.

use crate::fixed::Rounded;
use crate::format::ci16;
use crate::job::Job;
use crate::simd::vector::{Split, Vector};

/// How the sums of one matrix are rounded.
#[derive(Clone, Copy)]
pub(super) struct Rounding {
    half: u32,
    /// The shifts that take a sum to the lower half of a lane, and to the upper.
    down: u32,
    up: u32,
    /// In both halves, a power of two such that samples in `-quiet..quiet` cannot clip, or 0 if there is none.
    quiet: u32,
    /// The bits that a sample plus `quiet` has only if it is outside that range.
    loud: u32,
    /// Loud bits that count as seen from the start, if no sample is quiet.
    unseen: u32,
}

impl Rounding {
    #[inline(always)]
    pub fn new(job: &Job<'_>, rounded: &Rounded) -> Self {
        // The ratio is 1 if no sample can clip. Levels have no headroom to speak of, so with them it is all or nothing.
        let room = f64::from(32767 << rounded.shift);
        let ratio = if rounded.reach > room { room / rounded.reach } else { 1.0 };
        let is_samples = job.least_shift == 0 && job.peaks[0] == 32768.0;
        let limit = (ratio * 32768.0) as u32;
        let quiet = if is_samples || limit == 32768 {
            limit.checked_ilog2().map_or(0, |bits| 1 << bits)
        } else {
            0u32
        };
        let unseen = u32::from(quiet == 0);
        let loud = (2 * quiet).wrapping_neg() & 0xffff | unseen;
        let (half, down, up) = (rounded.half() as u32, rounded.shift, 16 - rounded.shift);
        Self { half, down, up, quiet: quiet * 0x1_0001, loud: loud * 0x1_0001, unseen }
    }

    /// Whether it depends on the samples if they are loud.
    #[inline(always)]
    pub fn is_worth_a_look(self) -> bool {
        self.loud > 0x1_0001
    }

    #[inline(always)]
    pub fn on<V: Vector>(self, v: V) -> Rounder<V> {
        // The masks tell the compiler that the shifts are in range.
        let (half, down, up) = (v.like(self.half), v.like(self.down & 31), v.like(self.up & 31));
        Rounder {
            half,
            down,
            up,
            quiet: v.like(self.quiet),
            loud: v.like(self.loud),
            unseen: v.like(self.unseen),
        }
    }
}

/// A [`Rounding`] in vectors.
#[derive(Clone, Copy)]
pub(super) struct Rounder<V> {
    half: V,
    down: V,
    up: V,
    quiet: V,
    loud: V,
    unseen: V,
}

impl<V: Vector> Rounder<V> {
    /// What a sum starts from, so that the shift rounds.
    #[inline(always)]
    pub fn start(&self) -> Split<V> {
        Split { re: self.half, im: self.half }
    }

    /// `a + b`, and `a - b` times `j` if `turned`, for an `a` that began as [`start`](Self::start).
    #[inline(always)]
    pub fn butterfly(&self, [a, b]: [Split<V>; 2], turned: bool) -> [Split<V>; 2] {
        let (sum, re) = (Split { re: a.re.add_i32(b.re), im: a.im.add_i32(b.im) }, a.re.sub_i32(b.re));
        if turned {
            // The rounding half must stay positive.
            [sum, Split { re: b.im.sub_i32(a.im).add_i32(self.half.add_i32(self.half)), im: re }]
        } else {
            [sum, Split { re, im: a.im.sub_i32(b.im) }]
        }
    }

    /// What is `seen` before any sample.
    #[inline(always)]
    pub fn unseen(&self) -> V {
        self.unseen
    }

    /// Adds samples to those `seen`.
    #[inline(always)]
    pub fn look(&self, seen: V, x: V) -> V {
        seen.or(x.add_i16(self.quiet))
    }

    #[inline(always)]
    pub fn is_loud(&self, seen: V) -> bool {
        seen.and(self.loud).any()
    }

    /// The samples for sums that cannot clip.
    #[inline(always)]
    pub fn shift(&self, sum: Split<V>) -> V {
        sum.re.sar_each(self.down).join(sum.im.shl_each(self.up))
    }

    #[inline(always)]
    pub fn saturate(&self, sum: Split<V>, range: &mut V) -> V {
        ci16::pack(Split { re: sum.re.sar_each(self.down), im: sum.im.sar_each(self.down) }, range)
    }
}
