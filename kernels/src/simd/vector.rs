//! The primitives that a back end supplies. Every algorithm is written once over them.

/// A routine that is compiled once per back end, with that back end's CPU features.
pub(crate) trait Kernel {
    type Args;
    type Output;

    /// Must be `#[inline(always)]`, as must all that it calls, or the features do not reach the code.
    ///
    /// # Safety
    /// The CPU has the features of `V`, and the kernel's own conditions on `args` hold.
    unsafe fn run<V: Vector>(args: Self::Args) -> Self::Output;
}

/// A vector of complex numbers, split.
#[derive(Clone, Copy)]
pub(crate) struct Split<V> {
    pub re: V,
    pub im: V,
}

impl<V: Vector> Split<V> {
    /// `self (re + j im)`. The weight is the operand to negate, or the compiler keeps a negated copy of each sample.
    #[inline(always)]
    pub fn times(self, re: V, im: V) -> Self {
        Self { re: im.neg_mul_add(self.im, re.mul(self.re)), im: im.mul_add(self.re, re.mul(self.im)) }
    }

    /// `self (re + j im) + c`
    #[inline(always)]
    pub fn times_plus(self, re: V, im: V, c: Self) -> Self {
        Self {
            re: im.neg_mul_add(self.im, re.mul_add(self.re, c.re)),
            im: im.mul_add(self.re, re.mul_add(self.im, c.im)),
        }
    }

    #[inline(always)]
    pub fn add(self, b: Self) -> Self {
        Self { re: self.re.add(b.re), im: self.im.add(b.im) }
    }

    #[inline(always)]
    pub fn sub(self, b: Self) -> Self {
        Self { re: self.re.sub(b.re), im: self.im.sub(b.im) }
    }
}

/// The most 128-bit blocks in a vector.
pub(crate) const MAX_BLOCKS: usize = 4;

/// A register of 32-bit lanes, read as f32, i32, two i16 or four bytes as each method says.
///
/// Only the unsafe constructors make one, so holding a value proves that the CPU has the features, and the
/// arithmetic is safe. Memory needs no alignment. With `HALVES`, the lower half of a vector is at the first
/// pointer and the upper half at the second; without, all of it is at the first.
pub(crate) trait Vector: Copy {
    const LANES: usize;
    const BYTES: usize = 4 * Self::LANES;
    /// The 128-bit blocks, which byte shuffles do not cross.
    const BLOCKS: usize = Self::LANES / 4;
    const REGISTERS: usize;
    /// Whether a complex product is best done with three real multiplies, which takes half as many registers again.
    const THREE_MULTIPLIES: bool = Self::REGISTERS >= 32;
    /// The most layers at which the dense multiply is fastest with its input held in registers.
    const RESIDENT_LAYERS: usize = 0;
    /// The same for the integer multiply.
    const RESIDENT_INTEGER_LAYERS: usize = 0;

    /// Runs a kernel with the CPU features enabled.
    unsafe fn enter<K: Kernel>(args: K::Args) -> K::Output;

    unsafe fn splat(bits: u32) -> Self;
    /// The same bytes in every block.
    unsafe fn splat_block(bytes: [u8; 16]) -> Self;
    unsafe fn load<const HALVES: bool>(from: [*const u8; 2]) -> Self;
    /// One i16 per lane, sign-extended.
    unsafe fn load_i16<const HALVES: bool>(from: [*const u8; 2]) -> Self;
    /// Each block from its own pointer; those past `BLOCKS` are not used.
    unsafe fn load_blocks(from: [*const u8; MAX_BLOCKS]) -> Self;
    unsafe fn store<const HALVES: bool>(self, to: [*mut u8; 2]);
    unsafe fn store_blocks(self, to: [*mut u8; MAX_BLOCKS]);

    fn add(self, b: Self) -> Self;
    fn sub(self, b: Self) -> Self;
    fn mul(self, b: Self) -> Self;
    fn div(self, b: Self) -> Self;
    /// The smaller, for numbers.
    fn min(self, b: Self) -> Self;
    fn max(self, b: Self) -> Self;
    /// `self * b + c`
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// `c - self * b`
    fn neg_mul_add(self, b: Self, c: Self) -> Self;
    /// All ones where the lane is not NaN.
    fn is_number(self) -> Self;
    fn i32_to_f32(self) -> Self;
    /// Rounds values of at most 65536 to nearest even. Any below -65536 gives an integer of at most that.
    fn f32_to_i32(self) -> Self;

    fn and(self, b: Self) -> Self;
    fn or(self, b: Self) -> Self;
    fn xor(self, b: Self) -> Self;
    fn any(self) -> bool;
    fn add_i32(self, b: Self) -> Self;
    fn sub_i32(self, b: Self) -> Self;
    fn shl(self, bits: u32) -> Self;
    fn shr(self, bits: u32) -> Self;
    fn sar(self, bits: u32) -> Self;
    /// Shifts each lane by its own count, below 32.
    fn shl_each(self, bits: Self) -> Self;
    fn shr_each(self, bits: Self) -> Self;
    fn sar_each(self, bits: Self) -> Self;
    fn add_i16(self, b: Self) -> Self;
    fn sub_i16(self, b: Self) -> Self;
    fn mul_i16(self, b: Self) -> Self;
    fn sar_i16(self, bits: u32) -> Self;
    /// Adds to each i32 the two products of a `dot_operand`'s i16 with those of a splat `w`. No sum may overflow.
    fn dot(self, operand: Self, w: Self) -> Self;
    /// Saturates two vectors of i32 to the lower and upper i16 of each lane.
    fn pack_i16(self, upper: Self) -> Self;

    /// Picks bytes within each block; an index of 0x80 gives zero.
    fn shuffle_bytes(self, indices: Self) -> Self;
    /// The even lanes of `self` then `b`, and the odd ones.
    fn unzip(self, b: Self) -> [Self; 2];
    /// The inverse of `unzip`.
    fn zip(self, b: Self) -> [Self; 2];

    /// As `unzip`, in whatever order of lanes is cheapest. `zip_unordered` undoes it.
    #[inline(always)]
    fn unzip_unordered(self, b: Self) -> [Self; 2] {
        self.unzip(b)
    }

    #[inline(always)]
    fn zip_unordered(self, b: Self) -> [Self; 2] {
        self.zip(b)
    }

    /// Pairs of i16, rearranged as `dot` wants them.
    #[inline(always)]
    fn dot_operand(self) -> Self {
        self
    }

    /// The lower half of each lane of `self`, and the upper half of that of `upper`.
    #[inline(always)]
    fn join(self, upper: Self) -> Self {
        self.and(self.like(0xffff)).or(upper.and(self.like(0xffff_0000)))
    }

    /// Rounds two vectors of f32 to bfloat16, in the lower and upper half of each lane.
    #[inline(always)]
    fn pack_bf16(self, upper: Self) -> Self {
        self.rounded_bf16().shr(16).join(upper.rounded_bf16())
    }

    /// As `pack_bf16`, for the lanes of an `unzip_unordered`, which it puts in order.
    #[inline(always)]
    fn pack_bf16_unordered(self, upper: Self) -> Self {
        self.pack_bf16(upper)
    }

    /// Rounds to nearest even in the top 16 bits. A NaN gets nothing added, so that no carry makes it a number.
    #[inline(always)]
    fn rounded_bf16(self) -> Self {
        let increment = self.shr(16).and(self.like(1)).add_i32(self.like(0x7fff));
        self.add_i32(increment.and(self.is_number()))
    }

    /// Hints that a cache line will be read.
    #[inline(always)]
    fn prefetch(self, _line: *const u8) {}

    /// A safe `splat`.
    #[inline(always)]
    fn like(self, bits: u32) -> Self {
        // SAFETY: `self` proves the CPU features.
        unsafe { Self::splat(bits) }
    }

    /// A safe `splat` of an f32.
    #[inline(always)]
    fn like_f32(self, value: f32) -> Self {
        self.like(value.to_bits())
    }

    /// One of eight weights in every lane. A back end may do better where `lane` is a constant.
    #[inline(always)]
    fn weight(self, weights: &[f32; 8], lane: usize) -> Self {
        self.like_f32(weights[lane])
    }

    /// A safe `splat_block` of 16 bytes in any shape.
    #[inline(always)]
    fn like_block<T: bytemuck::Pod>(self, block: T) -> Self {
        // SAFETY: `self` proves the CPU features.
        unsafe { Self::splat_block(bytemuck::cast(block)) }
    }

    #[inline(always)]
    unsafe fn read(from: *const u8) -> Self {
        // SAFETY: the caller's conditions are those of `load`.
        unsafe { Self::load::<false>([from; 2]) }
    }

    #[inline(always)]
    unsafe fn write(self, to: *mut u8) {
        // SAFETY: the caller's conditions are those of `store`.
        unsafe { self.store::<false>([to; 2]) }
    }
}

/// Defines safe primitives from intrinsics, one line each. `name(a, b) => ...` binds `a` to `self`.
macro_rules! primitives {
    ($($name:ident($this:ident $(, $arg:ident: $type:ty)*) -> $result:ty => $body:expr;)+) => {$(
        #[inline(always)]
        fn $name(self $(, $arg: $type)*) -> $result {
            let $this = self;
            #[allow(unused_unsafe)]
            // SAFETY: `self` proves the CPU features, and no primitive defined here touches memory.
            unsafe { $body }
        }
    )+};
}

/// Defines the unsafe primitives, which make a vector or touch memory.
macro_rules! memory_primitives {
    ($($name:ident $(<$flag:ident>)? ($($args:tt)*) $(-> $result:ty)? => $body:expr;)+) => {$(
        #[inline(always)]
        unsafe fn $name $(<const $flag: bool>)? ($($args)*) $(-> $result)? {
            #[allow(unused_unsafe)]
            // SAFETY: the caller has checked the CPU features, and that the pointers cover what is accessed.
            unsafe { $body }
        }
    )+};
}

/// Repeats a block for each index below a constant of at most 8, so that arrays of vectors stay in registers.
macro_rules! unroll {
    ($i:ident < $count:expr => $body:block) => {
        unroll!(@ $i, $count, $body, 0 1 2 3 4 5 6 7)
    };
    (@ $i:ident, $count:expr, $body:block, $($n:literal)+) => {{$(
        if const { $n < $count } {
            let $i: usize = $n % $count;
            $body
        }
    )+}};
}

/// As `unroll` if a constant says so, and otherwise a loop.
macro_rules! unroll_if {
    ($condition:expr, $i:ident < $count:expr => $body:block) => {
        if const { $condition } {
            unroll!($i < $count => $body)
        } else {
            for $i in 0..$count $body
        }
    };
}

pub(crate) use {memory_primitives, primitives, unroll, unroll_if};
