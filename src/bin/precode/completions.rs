//! `precode completions`.

use clap::CommandFactory;
use precode::Result;

use crate::{Cli, terminal};

/// Print the completion script for a shell.
#[derive(clap::Args)]
pub struct Args {
    /// The shell that is to load the script
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self) -> Result<()> {
        // The generator panics if it cannot write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "precode", &mut script);
        terminal::print(|out| Ok(out.write_all(&script)?))
    }
}
