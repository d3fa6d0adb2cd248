//! CPUs and priorities, as the operating system has them.

use core_affinity::CoreId;

use crate::error::{Error, ErrorKind, Result, ensure};

/// The CPUs in the set that `core_affinity` builds. It panics on a higher number.
const SET_SIZE: usize = if cfg!(windows) { usize::BITS as usize } else { 1024 };

/// The CPUs that the calling thread may run on. Isolated ones are not among them unless it was put there.
pub(super) fn allowed() -> Result<Vec<usize>> {
    let cores = core_affinity::get_core_ids();
    let cores = cores.ok_or_else(|| Error::new(ErrorKind::Unavailable, "the allowed CPUs cannot be read"))?;
    Ok(cores.into_iter().map(|core| core.id).collect())
}

/// Pins the calling thread. Only trying can tell: an isolated CPU is outside the inherited mask, yet usable.
pub(super) fn pin(id: usize) -> Result<()> {
    ensure!(
        id < SET_SIZE,
        Unavailable,
        "CPU {id} cannot be used: the highest that can be pinned is {}",
        SET_SIZE - 1
    );
    ensure!(
        core_affinity::set_for_current(CoreId { id }),
        Unavailable,
        "CPU {id} cannot be used: it is absent, offline or outside this process's cpuset"
    );
    Ok(())
}

/// The CPU that the calling thread is on at this moment, where that can be known.
#[allow(unsafe_code)]
pub(super) fn current() -> Option<usize> {
    #[cfg(target_os = "linux")]
    // SAFETY: the call has no arguments and touches no memory of ours.
    return usize::try_from(unsafe { libc::sched_getcpu() }).ok();
    #[cfg(not(target_os = "linux"))]
    None
}

/// Puts the calling thread under `SCHED_FIFO`.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub(super) fn set_priority(priority: u8) -> Result<()> {
    // SAFETY: `sched_param` holds only integers, so zeros are valid, and it outlives the call that reads it.
    let code = unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = priority.into();
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters)
    };
    ensure!(
        code == 0,
        Unavailable,
        "real-time priority {priority} was refused: {}; it needs CAP_SYS_NICE or a high enough `ulimit -r`",
        std::io::Error::from_raw_os_error(code)
    );
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub(super) fn set_priority(priority: u8) -> Result<()> {
    crate::error::bail!(Unavailable, "real-time priority {priority} was refused: it needs Linux")
}
