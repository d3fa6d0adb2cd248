//! Tables of cases, each with the rule that judges it.

use precode::Result;
use serde::Serialize;

use super::{Case, Workload, interleave, measure};

/// What a case's time is divided by, and the most that the ratio may be.
#[derive(Clone, Debug)]
pub enum Rule {
    /// Over F. The target is this multiple of F, or 1.25 M where that is larger.
    Limit(Option<f64>),
    /// Over the larger of F and M, with no target.
    Floor,
    /// Over the time of another case, with a target.
    Against(Case, f64),
}

/// One figure of a table.
#[derive(Clone, Debug)]
pub struct Cell {
    /// The heading that it stands under.
    pub column: String,
    /// What is timed.
    pub case: Case,
    /// How it is judged.
    pub rule: Rule,
}

/// One line of a table.
#[derive(Clone, Debug)]
pub struct Row {
    /// What its cells share.
    pub label: String,
    /// Its cells, in the order of the columns. Some may be absent.
    pub cells: Vec<Cell>,
}

/// Rows that follow one rule.
#[derive(Clone, Debug)]
pub struct Section {
    /// One word, to pick the section by.
    pub name: &'static str,
    /// What the ratio is.
    pub title: &'static str,
    /// Empty if this machine cannot run the section.
    pub rows: Vec<Row>,
}

/// The result of a [`Cell`].
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Reading {
    /// The shortest time, in microseconds.
    pub best_us: f64,
    /// That time over what the rule compares it with.
    pub ratio: f64,
    /// The most that the ratio may be.
    pub target: Option<f64>,
    /// Whether the ratio is within the target.
    pub met: Option<bool>,
}

impl Cell {
    /// Times the case, in turn with what it is compared with.
    pub fn read(&self, rounds: usize) -> Result<Reading> {
        let (best_us, base_us, target) = match &self.rule {
            Rule::Limit(target) => {
                let times = measure(&self.case, rounds)?;
                let floor = 1.25 * times.move_limit_us / times.fma_limit_us;
                (times.best_us, times.fma_limit_us, target.map(|target| target.max(floor)))
            }
            Rule::Floor => {
                let times = measure(&self.case, rounds)?;
                (times.best_us, times.fma_limit_us.max(times.move_limit_us), None)
            }
            Rule::Against(base, target) => {
                let mut pair = [Workload::new(&self.case)?, Workload::new(base)?];
                let times = interleave(2, rounds, |i| pair[i].run().map(drop))?;
                (times[0].best_us, times[1].best_us, Some(*target))
            }
        };
        let ratio = best_us / base_us;
        Ok(Reading { best_us, ratio, target, met: target.map(|target| ratio <= target) })
    }
}

impl Section {
    /// The headings, in the order of the longest row.
    pub fn columns(&self) -> Vec<&str> {
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_by_key(|row| std::cmp::Reverse(row.cells.len()));
        let mut columns = Vec::new();
        for cell in rows.iter().flat_map(|row| &row.cells) {
            if !columns.contains(&&*cell.column) {
                columns.push(&cell.column);
            }
        }
        columns
    }

    /// Keeps the cells whose section name, row label and heading hold every word of `text`.
    /// Says whether anything is left, or for a section with no rows whether the text is in its name.
    pub fn keep(&mut self, text: &str) -> bool {
        let holds = |name: &str| text.split_whitespace().all(|word| name.contains(word));
        for row in &mut self.rows {
            row.cells.retain(|cell| holds(&format!("{} {} {}", self.name, row.label, cell.column)));
        }
        self.rows.retain(|row| !row.cells.is_empty());
        !self.rows.is_empty() || holds(self.name)
    }
}

/// The label of a row, such as `nested cf32:cbf16`.
pub(super) fn label(weights: &str, case: &Case) -> String {
    let [input, output] = case.formats;
    format!("{weights} {input}:{output}{}", if case.interleaved { " interleaved" } else { "" })
}
