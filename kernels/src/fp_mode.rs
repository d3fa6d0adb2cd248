//! The floating-point mode that kernels run in: round to nearest, no traps, subnormals as zero.
//!
//! Many CPUs take over a hundred cycles for one subnormal operand, and the rounding of weights and samples must
//! not depend on what the caller has set.

/// Runs `work` in the kernels' mode, then restores the caller's.
pub(crate) fn with_kernel_mode<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(arch::Mode);

    impl Drop for Restore {
        fn drop(&mut self) {
            arch::set(self.0);
        }
    }

    /// A call that is not inlined keeps the compiler from moving arithmetic across the change of mode.
    #[inline(never)]
    fn fenced<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    let _restore = Restore(arch::get());
    arch::set(arch::KERNEL);
    fenced(work)
}

#[cfg(target_arch = "x86_64")]
mod arch {
    use core::arch::asm;

    pub type Mode = u32;
    /// MXCSR: flush to zero, all exceptions masked, denormals are zero.
    pub const KERNEL: Mode = 0x8000 | 0x1f80 | 0x0040;

    pub fn get() -> Mode {
        let mut mode = 0;
        // SAFETY: every x86-64 CPU has MXCSR, and the instruction writes the four bytes of `mode`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut mode, options(nostack)) };
        mode
    }

    pub fn set(mode: Mode) {
        // SAFETY: the value is `KERNEL` or came from `get`, so no reserved bit is set.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod arch {
    use core::arch::asm;

    pub type Mode = u64;
    /// FPCR: flush to zero.
    pub const KERNEL: Mode = 1 << 24;

    pub fn get() -> Mode {
        let mode;
        // SAFETY: FPCR is readable at every privilege level.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack)) };
        mode
    }

    pub fn set(mode: Mode) {
        // SAFETY: the value is `KERNEL` or came from `get`, so no reserved bit is set.
        unsafe { asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

/// Other architectures run in the caller's mode.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod arch {
    pub type Mode = u8;
    pub const KERNEL: Mode = 0;

    pub fn get() -> Mode {
        KERNEL
    }

    pub fn set(_: Mode) {}
}
