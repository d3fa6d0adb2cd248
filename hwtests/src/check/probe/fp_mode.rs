//! Calling in floating-point modes other than the default.

/// Runs `work` in the `n`th of several modes, 0 being the default, and says whether it left the mode as it was.
pub fn keeps<T>(n: usize, work: impl FnOnce() -> T) -> (T, bool) {
    #[inline(never)]
    fn fenced<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    let usual = get();
    set(usual | MODES[n % MODES.len()]);
    let (before, result, after) = (get(), fenced(work), get());
    set(usual);
    (result, before == after)
}

/// Leaves this thread rounding the wrong way, as a faulty kernel might.
pub fn spoil() {
    set(get() ^ MODES[MODES.len() - 1]);
}

use arch::{MODES, get, set};

#[cfg(target_arch = "x86_64")]
mod arch {
    /// MXCSR: the default, flushing subnormals, and rounding down, up and to zero.
    pub const MODES: [u32; 5] = [0, 0x8040, 0x2000, 0x4000, 0x6000];

    /// The control bits, without the flags that arithmetic raises.
    pub fn get() -> u32 {
        let mut mode = 0u32;
        // SAFETY: the instruction writes the four bytes of `mode`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut mode, options(nostack)) };
        mode & !0x3f
    }

    pub fn set(mode: u32) {
        // SAFETY: the value came from `get` and `MODES`, so it sets no reserved bit.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod arch {
    /// FPCR: the default, flushing subnormals, and rounding up, down and to zero.
    pub const MODES: [u64; 5] = [0, 1 << 24, 1 << 22, 2 << 22, 3 << 22];

    pub fn get() -> u64 {
        let mode;
        // SAFETY: any program may read FPCR.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) mode, options(nostack)) };
        mode
    }

    pub fn set(mode: u64) {
        // SAFETY: the value came from `get` and `MODES`, so it sets no reserved bit.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

/// Elsewhere the kernels leave the mode alone.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod arch {
    pub const MODES: [u8; 1] = [0];

    pub fn get() -> u8 {
        0
    }

    pub fn set(_: u8) {}
}
