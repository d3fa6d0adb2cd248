//! The `precode` command, driven as a user drives it.
#![cfg(all(feature = "cli", unix))]

mod apply;
mod bad_input;
mod codebooks;
mod formats;
mod model;
mod output;
mod simulate;
mod streams;
mod support;

use support::Folder;

#[test]
fn the_demo_checks_and_times_the_best_back_end() {
    let text = String::from_utf8(Folder::new().ok("").stdout).unwrap();
    assert!(text.contains(&format!("Back end  {} ", precode::Backend::best())), "{text}");
    assert_eq!(
        text.lines().filter(|line| line.contains(" us ") && line.contains(" ok, ")).count(),
        3,
        "{text}"
    );
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = String::from_utf8(Folder::new().ok(&format!("completions {shell}")).stdout).unwrap();
        assert!(script.contains("first-crb") && script.contains("bfp14"), "{shell}");
    }
}
