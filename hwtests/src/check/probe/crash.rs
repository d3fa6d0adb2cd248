//! Names the running case if it hits a guard page or an instruction that the CPU lacks.

use std::{cell::Cell, sync::Once};

thread_local! {
    static NOTE: Cell<(*const u8, usize)> = const { Cell::new((std::ptr::null(), 0)) };
}

/// Runs `work`. If a signal kills the process meanwhile, `note` is written to standard error first.
pub fn with_note<T>(note: &str, work: impl FnOnce() -> T) -> T {
    struct Clear;

    impl Drop for Clear {
        fn drop(&mut self) {
            NOTE.set((std::ptr::null(), 0));
        }
    }

    static INSTALL: Once = Once::new();
    INSTALL.call_once(install);
    let _clear = Clear;
    NOTE.set((note.as_ptr(), note.len()));
    work()
}

fn install() {
    extern "C" fn handler(_: libc::c_int) {
        let (text, len) = NOTE.get();
        // SAFETY: `write` may be called in a handler, and the note is empty unless `with_note` still borrows it.
        unsafe { libc::write(libc::STDERR_FILENO, text.cast(), len) };
    }
    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL] {
        // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that these flags ask for.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = handler as *const () as usize;
            // The faulting instruction runs again after the handler, and then meets the default action.
            action.sa_flags = libc::SA_RESETHAND | libc::SA_ONSTACK;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}
