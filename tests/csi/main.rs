//! Selection and the feedback procedures, against brute force and closed forms.

mod bad_input;
#[cfg(feature = "cli")]
mod command;
mod cqi;
mod design;
#[cfg(feature = "io")]
mod measured;
mod model;
mod multi_user;
mod selection;
mod signals;
