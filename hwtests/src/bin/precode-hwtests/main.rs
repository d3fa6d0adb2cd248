//! Checks, times and soaks `precode` on the machine that it runs on.

mod args;
mod check;
mod deadline;
mod report;
mod speed;

use std::process::ExitCode;

use clap::Parser;
use precode::{ErrorKind, Result};
use precode_hwtests::speed::on_core;

use args::{Args, Command, Common};
use report::Report;

fn main() -> ExitCode {
    let args = match Args::try_parse() {
        Ok(args) => args,
        Err(error) if error.use_stderr() => {
            let text = error.to_string();
            let cause = text
                .split("\n\n")
                .filter(|part| !part.starts_with("Usage:") && !part.starts_with("For more"));
            eprintln!("{}", Vec::from_iter(cause.flat_map(str::split_whitespace)).join(" "));
            return ExitCode::from(2);
        }
        Err(help) => help.exit(),
    };
    match run(&args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // A run that was cut short has not passed, so even a closed pipe is a failure, if a quiet one.
            if error.kind() != ErrorKind::ClosedPipe {
                eprintln!("error: {error}");
            }
            ExitCode::FAILURE
        }
    }
}

fn run(Args { command, common }: &Args) -> Result<()> {
    common.backend().require()?;
    common.cores.iter().try_for_each(|&core| on_core(core, || Ok(())))?;
    precode::io::clean_up_on_signals()?;
    let mut report = Report::new(common);
    let result = match command {
        Some(Command::Check(args)) => check::check(args, common, &mut report),
        Some(Command::Speed(args)) => speed::speed(args, common, &mut report),
        Some(Command::Sweep(args)) => speed::sweep(args, common, &mut report),
        Some(Command::Deadline(args)) => deadline::deadline(args, common, &mut report),
        Some(Command::Machine) => report.machine(),
        None => everything(common, &mut report),
    };
    report.finish(result)
}

fn everything(common: &Common, report: &mut Report) -> Result<()> {
    report.part("check", |report| check::check(&Parser::parse_from(["check"]), common, report))?;
    report.part("speed", |report| speed::speed(&Parser::parse_from(["speed"]), common, report))?;
    report.part("deadline", |report| {
        deadline::deadline(&Parser::parse_from(["deadline", "--seconds=3"]), common, report)
    })
}
