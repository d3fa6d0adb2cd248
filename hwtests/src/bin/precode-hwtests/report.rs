//! Where results go: to standard output as they come, or into one JSON object. Progress goes to a terminal.

use std::fmt::Display;
use std::io::{Write, stdout};

use indicatif::{ProgressBar, ProgressStyle};
use precode::Result;
use precode_hwtests::machine::Machine;
use serde_json::{Map, Value, json};

use crate::args::Common;

pub struct Report {
    is_json: bool,
    fields: Map<String, Value>,
    machine: Machine,
    machine_is_shown: bool,
    bar: ProgressBar,
}

impl Report {
    pub fn new(common: &Common) -> Self {
        let (machine, bar) = (Machine::read(common.core()), ProgressBar::hidden());
        Self { is_json: common.json, fields: Map::new(), machine, machine_is_shown: false, bar }
    }

    /// Prints text, unless JSON was asked for. The first text comes under a description of the machine.
    pub fn print(&mut self, text: impl Display) -> Result<()> {
        self.show_machine()?;
        self.write(text)
    }

    /// Adds the fields of an object to the JSON.
    pub fn record(&mut self, object: Value) {
        if let Value::Object(fields) = object {
            self.fields.extend(fields);
        }
    }

    pub fn machine(&mut self) -> Result<()> {
        self.record(json!({"machine": self.machine}));
        self.show_machine()
    }

    /// Runs one of several commands, whose fields go under its name.
    pub fn part(&mut self, name: &str, command: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = std::mem::take(&mut self.fields);
        let result = command(self);
        let inner = std::mem::replace(&mut self.fields, outer);
        self.record(json!({name: inner}));
        result
    }

    /// Replaces the progress bar. Without a number of steps, it shows only the time.
    pub fn progress(&mut self, message: &str, steps: Option<usize>) -> ProgressBar {
        let template = if steps.is_some() { "{msg} {bar:30} {pos}/{len}" } else { "{msg} {elapsed_precise}" };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        self.bar.finish_and_clear();
        self.bar =
            ProgressBar::new(steps.unwrap_or(0) as u64).with_style(style).with_message(message.to_owned());
        self.bar.clone()
    }

    /// Prints the JSON if there are results, even those of a run that failed.
    pub fn finish(mut self, result: Result<()>) -> Result<()> {
        self.bar.finish_and_clear();
        if self.is_json && !self.fields.is_empty() {
            self.machine()?;
            writeln!(stdout(), "{}", Value::Object(self.fields))?;
        }
        result
    }

    fn show_machine(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.machine_is_shown, true) { Ok(()) } else { self.write(&self.machine) }
    }

    fn write(&self, text: impl Display) -> Result<()> {
        if self.is_json { Ok(()) } else { Ok(self.bar.suspend(|| writeln!(stdout(), "{text}"))?) }
    }
}
