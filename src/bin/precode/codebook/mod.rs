//! `precode codebook`: list the families, dump the words of a codebook, or describe it.

mod beams;
mod dump;
mod info;
mod list;
mod subject;

use precode::Result;

use crate::terminal;

/// List, dump or describe codebooks.
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the families with their keys, defaults and an example.
    List,
    Dump(dump::Args),
    Info(info::Args),
}

impl Args {
    pub fn run(self) -> Result<()> {
        match self.action {
            Action::List => terminal::print(|out| Ok(list::print(out)?)),
            Action::Dump(args) => args.run(),
            Action::Info(args) => args.run(),
        }
    }
}
