//! The `speed` and `sweep` commands.

use precode::{Error, ErrorKind, Result};
use precode_hwtests::speed::{self, Case, Measurement, Reading, Rule, Section, on_core};
use serde::Serialize;
use serde_json::json;

use crate::args::{Common, Speed, Sweep};
use crate::report::Report;

/// The characters of a time and a ratio, and of the target and verdict that may follow.
const FIGURES: usize = 14;
const VERDICT: usize = 12;

#[derive(Serialize)]
struct Entry<'a> {
    section: &'a str,
    row: &'a str,
    column: &'a str,
    #[serde(flatten)]
    reading: Reading,
}

pub fn speed(args: &Speed, common: &Common, report: &mut Report) -> Result<()> {
    let rounds = |default| args.rounds.unwrap_or(default) as usize;
    match args.slot.case(common)? {
        Some(case) => one_case(&case, rounds(500), common, report),
        None => {
            let sections = speed::targets(common.backend(), &common.cores());
            tables(sections, args.only.as_deref(), rounds(100), common, report)
        }
    }
}

pub fn sweep(args: &Sweep, common: &Common, report: &mut Report) -> Result<()> {
    tables(speed::sweep(common.backend()), args.only.as_deref(), args.rounds as usize, common, report)
}

fn one_case(case: &Case, rounds: usize, common: &Common, report: &mut Report) -> Result<()> {
    let times = on_core(common.core(), || speed::measure(case, rounds))?;
    report.record(json!({"case": case.to_string(), "backend": case.backend.name(), "rounds": rounds}));
    report.record(json!(times));
    let Measurement { best_us, median_us, fma_limit_us: f, move_limit_us: m } = times;
    report.print(format!("\nspeed: {case}\nbest {best_us:.1} us, median {median_us:.1} us"))?;
    report.print(format!("{:.2} F (F = {f:.1} us), {:.2} M (M = {m:.1} us)", best_us / f, best_us / m))
}

fn tables(
    mut sections: Vec<Section>,
    only: Option<&str>,
    rounds: usize,
    common: &Common,
    report: &mut Report,
) -> Result<()> {
    let only = only.unwrap_or_default();
    sections.retain_mut(|section| section.keep(only));
    if sections.is_empty() {
        return Err(Error::new(
            ErrorKind::Invalid,
            format!("no section, row and column hold every word of {only:?}"),
        ));
    }
    let mut entries = Vec::new();
    for section in &sections {
        report.print(format!("\n{}: {}", section.name, section.title))?;
        if section.rows.is_empty() {
            report.print("skipped: it needs a back end or a second CPU that this run lacks")?;
        } else {
            entries.extend(table(section, rounds, common.core(), report)?);
        }
    }
    let count = |met| entries.iter().filter(|entry| entry.reading.met == Some(met)).count();
    let (met, missed, backend) = (count(true), count(false), common.backend().name());
    report.record(
        json!({"backend": backend, "rounds": rounds, "met": met, "missed": missed, "cells": entries}),
    );
    let tally =
        if met + missed > 0 { format!(": {met} targets met, {missed} missed") } else { String::new() };
    report.print(format!("\n{backend}, best of {rounds}{tally}"))
}

/// Times a section, printing each row as soon as it is known.
fn table<'a>(
    section: &'a Section,
    rounds: usize,
    core: usize,
    report: &mut Report,
) -> Result<Vec<Entry<'a>>> {
    let (columns, cells) = (section.columns(), section.rows.iter().flat_map(|row| &row.cells));
    let width =
        FIGURES + if cells.clone().all(|cell| matches!(cell.rule, Rule::Floor)) { 0 } else { VERDICT };
    let label_width = section.rows.iter().map(|row| row.label.len()).max().unwrap_or(0);
    let line = |label: &str, text: &dyn Fn(&str) -> String| {
        let texts: String = columns.iter().map(|column| format!("{:width$}", text(column))).collect();
        format!("{label:label_width$}{texts}").trim_end().to_owned()
    };
    report.print(line("", &|column| format!("{column:>FIGURES$}")))?;
    let (bar, mut entries) = (report.progress(section.name, Some(cells.count())), Vec::new());
    for row in &section.rows {
        let first = entries.len();
        for cell in &row.cells {
            let reading = on_core(core, || cell.read(rounds))?;
            entries.push(Entry { section: section.name, row: &row.label, column: &cell.column, reading });
            bar.inc(1);
        }
        let entry = |column: &str| entries[first..].iter().find(|entry| entry.column == column);
        report.print(line(&row.label, &|column| {
            entry(column).map_or(String::new(), |entry| text(&entry.reading))
        }))?;
    }
    Ok(entries)
}

/// The time, the ratio and, after a slash, the target.
fn text(&Reading { best_us, ratio, target, met }: &Reading) -> String {
    let verdict = if met == Some(true) { "met" } else { "MISSED" };
    let target = target.map_or(String::new(), |target| format!("/{target:.2} {verdict}"));
    format!("{best_us:6.0}us {ratio:5.2}{target}")
}
