//! The `deadline` command.

use std::{io::Write, time::Duration};

use precode::io::OutputFile;
use precode::{Error, ErrorKind, Format, Result};
use precode_hwtests::deadline::{self, Latencies};
use precode_hwtests::speed::{BOOKS, Case, Workload, on_core};
use serde_json::json;

use crate::args::{Common, Deadline};
use crate::report::Report;

pub fn deadline(args: &Deadline, common: &Common, report: &mut Report) -> Result<()> {
    let usual = || common.place(Case::standard(Some(BOOKS[0].1), 4, [Format::Qam256, Format::Bfp9]));
    let mut case = Case { priority: args.priority, ..args.slot.case(common)?.unwrap_or_else(usual) };
    if case.priority.is_some() && case.workers.is_empty() {
        case.workers.push(common.core());
    }
    let plot = args.plot.as_ref().map(OutputFile::create).transpose()?;

    report
        .progress(&format!("running slots for {:?}", args.seconds), None)
        .enable_steady_tick(Duration::from_secs(1));
    let (latencies, repeats) = on_core(common.core(), || {
        let (mut workload, period) = (Workload::new(&case)?, Duration::from_micros(args.period_us));
        Ok((deadline::run(period, args.seconds, || workload.run().map(drop))?, workload.repeats()?))
    })?;

    let Latencies { period_us, slots, late, unstarted, p50_us, p99_us, p999_us, max_us, .. } = latencies;
    report.print(format!("\ndeadline: {case}"))?;
    report.print(format!(
        "p50 {p50_us:.1} us, p99 {p99_us:.1} us, p99.9 {p999_us:.1} us, max {max_us:.1} us"
    ))?;
    let behind = if unstarted > 0 { format!("; {unstarted} of them never started") } else { String::new() };
    report.print(format!("{late} of {slots} slots took over {period_us} us{behind}"))?;
    report
        .record(json!({"case": case.to_string(), "backend": case.backend.name(), "result_matches": repeats}));
    report.record(json!(latencies));
    if let Some(mut file) = plot {
        file.write_all(latencies.chart(&case.to_string())?.as_bytes())?;
        file.commit()?;
    }
    let problem = match args.max_late {
        _ if !repeats => "the last slot's result differs from a fresh run of it on one core".into(),
        Some(most) if late > most => format!("{late} of {slots} slots were late, and --max-late is {most}"),
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::Limit, problem))
}
