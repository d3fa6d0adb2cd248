//! Races precode against libxsmm, OpenBLAS and faer on one core:
//!
//! ```text
//! cargo run --release -p precode-benches --features race
//! ```
//!
//! All precode the same 273 PRBs x 14 symbols in f32, with a new matrix for every 4 PRBs of every slot, and each
//! in the layout that suits it best. precode starts from PMIs or plain weights. The peers are given more: their
//! weights come ready in the form that they multiply by.

mod contest;
mod course;
mod entrants;
mod layout;
mod results;

use std::io::{Write, stdout};
use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use precode::io::write_file;
use precode::{Error, ErrorKind, Format, Result};
use precode_hwtests::machine::{Machine, allowed_cores};
use precode_hwtests::speed::{BOOKS, Case, on_core};

/// Races precode against libxsmm, OpenBLAS and faer on one core.
#[derive(Parser)]
struct Args {
    /// The ports of the shapes that follow the standard slot.
    #[arg(long, value_delimiter = ',', default_value = "2,4,8,12,16,32,64")]
    ports: Vec<usize>,
    /// Their layers, where there are no more than ports.
    #[arg(long, value_delimiter = ',', default_value = "1,2,3,4,6,8,12,16")]
    layers: Vec<usize>,
    /// Run only the standard slot, or only the shapes.
    #[arg(long, value_parser = ["slot", "shapes"])]
    only: Option<String>,
    /// Hold all to an ordinary resource grid, with no regrouping of samples by PRG.
    #[arg(long)]
    grid: bool,
    /// The slots to take the best of.
    #[arg(long, default_value_t = 100)]
    rounds: usize,
    /// The CPU to run on [default: the last allowed one].
    #[arg(long)]
    core: Option<usize>,
    /// The folder for the charts, slot.svg and shapes.svg.
    #[arg(long, default_value = "target/race")]
    charts: PathBuf,
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn run(args: &Args) -> Result<()> {
    let core = args.core.or(allowed_cores().pop()).unwrap_or(0);
    std::fs::create_dir_all(&args.charts)
        .map_err(|error| Error::from(error).context(args.charts.display()))?;
    writeln!(stdout(), "{}\n{}\n\n{}", Machine::read(core), entrants::describe().join("\n"), results::KEY)?;

    let case = |codebook, layers| Case::standard(codebook, layers, [Format::Planar; 2]);
    let weights = [("dense", None)].into_iter().chain(BOOKS.map(|(name, spec)| (name, Some(spec))));
    let slot = weights.flat_map(|(name, codebook)| [1, 2, 4, 8].map(|layers| (name, case(codebook, layers))));
    let shapes = args.ports.iter().flat_map(|&ports| {
        let layers = args.layers.iter().filter(move |&&layers| layers <= ports);
        layers.map(move |&layers| ("dense", Case { ports, ..case(None, layers) }))
    });
    let parts: [(_, Vec<_>, results::Draw); 2] =
        [("slot", slot.collect(), results::slot_chart), ("shapes", shapes.collect(), results::shapes_chart)];

    for (part, cases, draw) in
        parts.into_iter().filter(|part| args.only.as_ref().is_none_or(|only| only == part.0))
    {
        let mut all = Vec::new();
        for (weights, case) in cases {
            let standing = on_core(core, || contest::race(weights, &case, !args.grid, args.rounds))?;
            if all.is_empty() {
                writeln!(stdout(), "\n{}", standing.heading())?;
            }
            writeln!(stdout(), "{standing}")?;
            all.push(standing);
        }
        let (path, ahead) =
            (args.charts.join(format!("{part}.svg")), all.iter().filter(|standing| standing.lead() >= 1.0));
        write_file(&path, draw(&all)?)?;
        writeln!(
            stdout(),
            "precode is first in {} of {}; chart: {}",
            ahead.count(),
            all.len(),
            path.display()
        )?;
    }
    Ok(())
}
