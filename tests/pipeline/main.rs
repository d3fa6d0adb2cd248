//! Slots, the engine and the fronthaul: what a baseband pipeline relies on.

#[cfg(feature = "io")]
mod captures;
mod engine;
mod model;
mod scene;
mod slot;
mod support;
#[cfg(target_os = "linux")]
mod system;
