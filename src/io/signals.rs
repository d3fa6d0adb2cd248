//! Removing temporary files when a signal ends the process.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Result;

/// The temporary files that exist now. Holding the lock keeps a signal from ending the process.
pub(super) fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For programs: makes Ctrl-C, `kill` and a hang-up remove the temporary files of [`OutputFile`](super::OutputFile)
/// before the process ends.
///
/// Call it once. It starts a thread that sleeps until a signal comes. On systems other than Unix it does nothing.
pub fn clean_up_on_signals() -> Result<()> {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

        let caught =
            [SIGINT, SIGQUIT, SIGTERM, SIGXFSZ].into_iter().chain((!is_under_nohup()).then_some(SIGHUP));
        let mut signals = signal_hook::iterator::Signals::new(caught)?;
        std::thread::Builder::new().name("signals".into()).spawn(move || {
            // Catching SIGXFSZ is enough: the write past the size limit then fails as on a full disk.
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                let unfinished = unfinished();
                unfinished.iter().for_each(|path| drop(std::fs::remove_file(path)));
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })?;
    }
    Ok(())
}

/// Whether a hang-up is ignored, and must stay so. Linux tells; elsewhere, `nohup` leaves no terminal on standard error.
#[cfg(unix)]
fn is_under_nohup() -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Bit n - 1 is signal n, and SIGHUP is 1.
    mask.map_or_else(|| !std::io::stderr().is_terminal(), |ignored| ignored & 1 == 1)
}
