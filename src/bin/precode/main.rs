//! The `precode` command: it parses arguments, calls the library and prints.

mod apply;
mod codebook;
mod completions;
mod demo;
mod select;
mod simulate;
mod terminal;
mod values;

use std::process::ExitCode;

use clap::Parser;
use precode::{ErrorKind, Result};

/// Each line names a type that derives `clap::Args` and has a `fn run(self) -> Result<()>`.
macro_rules! subcommands {
    ($($name:ident($args:ty),)+) => {
        #[derive(clap::Subcommand)]
        #[allow(clippy::large_enum_variant, reason = "there is one value in a process")]
        enum Subcommand {
            $($name($args),)+
        }

        impl Subcommand {
            fn run(self) -> Result<()> {
                match self {
                    $(Self::$name(args) => args.run(),)+
                }
            }
        }
    };
}

subcommands! {
    Codebook(codebook::Args),
    Apply(apply::Args),
    Select(select::Args),
    Simulate(simulate::Args),
    Completions(completions::Args),
}

/// MIMO precoding on SIMD kernels, with LTE, 5G NR and patent codebooks.
///
/// Without a command, precodes one 100 MHz 8-port slot, checks it against the scalar reference and times it.
#[derive(Parser)]
#[command(name = "precode", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Subcommand>,
}

fn main() -> ExitCode {
    let result = match Cli::try_parse() {
        Ok(cli) => precode::io::clean_up_on_signals().and_then(|()| match cli.command {
            Some(command) => command.run(),
            None => demo::run(),
        }),
        Err(help) if !help.use_stderr() => help.print().map_err(Into::into),
        Err(usage) => {
            terminal::report("error", terminal::usage_error(&usage));
            return ExitCode::from(2);
        }
    };
    match result {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => {
            terminal::report("error", error);
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
