//! The `speed` and `sweep` commands.

use std::io::{Write, stdout};

use precode_hwtests::speed::{self, Case, Reading, Section, on_core};
use serde_json::{Value, json};

use crate::Result;
use crate::args::{Common, Speed, Sweep};

pub fn speed(args: &Speed) -> Result<Value> {
    let (common, rounds) = (&args.common, |default| args.rounds.map_or(default, |rounds| rounds as usize));
    let report = match args.slot.case(common)? {
        Some(case) => one_case(&case, common, rounds(500)),
        None => {
            tables(speed::targets(common.backend(), &common.cores), args.only.as_deref(), common, rounds(100))
        }
    }?;
    if common.json {
        writeln!(stdout(), "{report}")?;
    }
    Ok(report)
}

pub fn sweep(args: &Sweep) -> Result<Value> {
    tables(speed::sweep(args.common.backend()), args.only.as_deref(), &args.common, args.rounds as usize)
}

fn one_case(case: &Case, common: &Common, rounds: usize) -> Result<Value> {
    let times = on_core(common.core(), || speed::measure(case, rounds))?;
    if !common.json {
        let speed::Measurement { best_us, median_us, fma_limit_us: f, move_limit_us: m } = times;
        writeln!(stdout(), "{case}\nbest {best_us:.1} us, median {median_us:.1} us")?;
        writeln!(stdout(), "{:.2} F (F = {f:.1} us), {:.2} M (M = {m:.1} us)", best_us / f, best_us / m)?;
    }
    Ok(merged(
        json!({"case": case.to_string(), "backend": case.backend.name(), "rounds": rounds}),
        json!(times),
    ))
}

fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

fn tables(mut sections: Vec<Section>, only: Option<&str>, common: &Common, rounds: usize) -> Result<Value> {
    let only = only.unwrap_or_default();
    sections.retain_mut(|section| section.keep(only));
    if sections.is_empty() {
        return Err(format!("no section, row and column hold every word of {only:?}").into());
    }
    let print = |line: &str| if common.json { Ok(()) } else { writeln!(stdout(), "{}", line.trim_end()) };
    let (mut cells, mut counts) = (Vec::new(), [0; 2]);
    for section in &sections {
        print(&format!("\n{}: {}", section.name, section.title))?;
        let columns = section.columns();
        let label_width = section.rows.iter().map(|row| row.label.len()).max().unwrap_or(0);
        for (n, row) in section.rows.iter().enumerate() {
            let mut texts = vec![String::new(); columns.len()];
            let mut width = 0;
            for cell in &row.cells {
                let reading = on_core(common.core(), || cell.read(rounds))?;
                let column = columns.iter().position(|&column| column == cell.column).unwrap_or(0);
                texts[column] = text(&reading);
                width = if matches!(cell.rule, speed::Rule::Floor) { 14 } else { 26 };
                reading.met.inspect(|&met| counts[usize::from(met)] += 1);
                let place = json!({"section": section.name, "row": row.label, "column": cell.column});
                cells.push(merged(place, json!(reading)));
            }
            let line = |label: &str, texts: &[String]| {
                texts
                    .iter()
                    .fold(format!("{label:label_width$}"), |line, text| line + &format!("{text:width$}"))
            };
            if n == 0 {
                print(&line("", &columns.iter().map(|column| format!("{column:>14}")).collect::<Vec<_>>()))?;
            }
            print(&line(&row.label, &texts))?;
        }
        if section.rows.is_empty() {
            print("skipped: this machine cannot run it")?;
        }
    }
    let [missed, met] = counts;
    if met + missed > 0 {
        print(&format!("\n{met} targets met and {missed} missed on {}, best of {rounds}", common.backend()))?;
    }
    Ok(
        json!({"backend": common.backend().name(), "rounds": rounds, "met": met, "missed": missed, "cells": cells}),
    )
}

/// The time, the ratio and, after a slash, the target.
fn text(&Reading { best_us, ratio, target, met }: &Reading) -> String {
    let verdict = if met == Some(true) { "met" } else { "MISSED" };
    let target = target.map_or(String::new(), |target| format!("/{target:.2} {verdict}"));
    format!("{best_us:6.0}us {ratio:5.2}{target}")
}
