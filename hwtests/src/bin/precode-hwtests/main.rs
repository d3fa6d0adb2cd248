//! Checks, times and soaks `precode` on the machine that it runs on.

mod args;
mod check;
mod speed;

use std::process::ExitCode;

use clap::Parser;

use args::{Args, Command};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let result = match Args::parse().command {
        Command::Check(args) => check::check(&args),
        Command::Speed(args) => speed::speed(&args),
        Command::Sweep(args) => speed::sweep(&args),
    };
    result.map(|_| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}
