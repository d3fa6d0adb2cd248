//! Safe f32 vectors, for arithmetic outside this crate that wants the back ends' registers.

use core::ops::{Add, Div, Mul, Sub};

use crate::Backend;
use crate::simd::vector::{Kernel, Vector};

/// A vector of f32. An implementation can be named only inside [`Task::run`], where the CPU has been checked.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// The number of lanes: 4, 8 or 16.
    const LANES: usize;

    /// One value in every lane.
    fn splat(value: f32) -> Self;
    /// The first `LANES` values.
    fn load(values: &[f32]) -> Self;
    /// Writes the first `LANES` values.
    fn store(self, values: &mut [f32]);
    /// `self * b + c`
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// `c - self * b`
    fn neg_mul_add(self, b: Self, c: Self) -> Self;
    /// The smaller of two numbers.
    fn min(self, b: Self) -> Self;
    /// The larger of two numbers.
    fn max(self, b: Self) -> Self;
    /// `floor(log2 x)` of a positive normal number.
    fn exponent(self) -> Self;
    /// `x / 2^exponent`, in [1, 2).
    fn mantissa(self) -> Self;

    /// `1 / x`, correctly rounded.
    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    /// The sum of the lanes.
    #[inline(always)]
    fn sum(self) -> f32 {
        let mut lanes = [0.0; 16];
        self.store(&mut lanes);
        let mut width = Self::LANES;
        while width > 1 {
            width /= 2;
            for i in 0..width {
                lanes[i] += lanes[i + width];
            }
        }
        lanes[0]
    }
}

/// Work that is generic over the vector type.
pub trait Task {
    /// What the work returns.
    type Output;

    /// Must be `#[inline(always)]`, as must all that it calls, or it runs without the CPU features.
    fn run<V: Lanes>(self) -> Self::Output;
}

/// Runs a task on a back end's vectors. `scalar`, and a back end that the CPU lacks, use `portable`'s.
pub fn run_task<T: Task>(backend: Backend, task: T) -> T::Output {
    // SAFETY: a task is safe code, and has no conditions.
    unsafe { backend.enter::<Run<T>>(task) }
}

struct Run<T>(T);

impl<T: Task> Kernel for Run<T> {
    type Args = T;
    type Output = T::Output;

    #[inline(always)]
    unsafe fn run<V: Vector>(task: T) -> T::Output {
        task.run::<Floats<V>>()
    }
}

#[derive(Clone, Copy)]
struct Floats<V>(V);

macro_rules! operators {
    ($($trait:ident $name:ident),+) => {$(
        impl<V: Vector> $trait for Floats<V> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, b: Self) -> Self {
                Self(self.0.$name(b.0))
            }
        }
    )+};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<V: Vector> Lanes for Floats<V> {
    const LANES: usize = V::LANES;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: this type is only handed out by `run_task`, which has checked the CPU features.
        Self(unsafe { V::splat(value.to_bits()) })
    }

    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        // SAFETY: as in `splat`; the slicing checks the length.
        Self(unsafe { V::read(values[..V::LANES].as_ptr().cast()) })
    }

    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        // SAFETY: the slicing checks the length.
        unsafe { self.0.write(values[..V::LANES].as_mut_ptr().cast()) }
    }

    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        Self(self.0.mul_add(b.0, c.0))
    }

    #[inline(always)]
    fn neg_mul_add(self, b: Self, c: Self) -> Self {
        Self(self.0.neg_mul_add(b.0, c.0))
    }

    #[inline(always)]
    fn min(self, b: Self) -> Self {
        Self(self.0.min(b.0))
    }

    #[inline(always)]
    fn max(self, b: Self) -> Self {
        Self(self.0.max(b.0))
    }

    #[inline(always)]
    fn exponent(self) -> Self {
        Self(self.0.shr(23).sub_i32(self.0.like(127)).i32_to_f32())
    }

    #[inline(always)]
    fn mantissa(self) -> Self {
        Self(self.0.and(self.0.like(0x007f_ffff)).or(self.0.like_f32(1.0)))
    }
}
