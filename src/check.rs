//! Checks of arguments, so that one kind of mistake gets one kind of message everywhere.

use std::collections::BTreeSet;
use std::fmt::{Debug, Display};
use std::mem::discriminant;
use std::ops::RangeInclusive;

use crate::error::ensure;
use crate::{Error, ErrorKind, Result};

/// A user's text, made safe and short enough for a one-line message.
pub fn quoted(text: &str) -> String {
    const MOST: usize = 40;
    let shown: String = text.chars().take(MOST).flat_map(char::escape_debug).collect();
    format!("'{shown}{}'", if text.chars().count() > MOST { "..." } else { "" })
}

/// The items with a separator between them.
pub fn joined(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// The error for a name that is not known: it suggests the nearest one and lists them all.
pub fn unknown(what: &str, given: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> Error {
    const MOST_LISTED: usize = 32;
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().into()).collect();
    let typed: String = given.to_lowercase().chars().take(64).collect();
    let distances = known.iter().map(|name| (strsim::damerau_levenshtein(&typed, name), name));
    let is_near = |&(distance, name): &(usize, &String)| {
        distance <= name.len().max(typed.len()) / 2 || (typed.len() > 2 && name.starts_with(&typed))
    };
    let nearest = distances.filter(is_near).min_by_key(|&(distance, _)| distance);
    let hint = nearest.map(|(_, name)| format!(" (did you mean {name}?)")).unwrap_or_default();
    let allowed = match known.len() {
        0 => "none".into(),
        1..=MOST_LISTED => known.join(", "),
        len => format!("{}, ... {}", known[..MOST_LISTED].join(", "), known[len - 1]),
    };
    Error::new(ErrorKind::Invalid, format!("unknown {what} {}{hint}; allowed: {allowed}", quoted(given)))
}

/// The option with this name.
pub fn named<T: Clone>(what: &str, text: &str, options: &[(&str, T)]) -> Result<T> {
    let option = options.iter().find(|option| option.0 == text);
    option
        .map(|option| option.1.clone())
        .ok_or_else(|| unknown(what, text, options.iter().map(|option| option.0)))
}

/// The name of the first option that is the same variant of an enum.
pub fn name_of<T>(value: &T, options: &[(&str, T)]) -> String {
    let option = options.iter().find(|option| discriminant(&option.1) == discriminant(value));
    option.map(|option| option.0.into()).unwrap_or_default()
}

/// Checks that a value is within a range, which NaN never is.
pub fn in_range<T: PartialOrd + Display>(
    name: impl Display,
    value: T,
    range: RangeInclusive<T>,
) -> Result<()> {
    ensure!(
        range.contains(&value),
        Invalid,
        "{name} must be from {} to {}, not {value}",
        range.start(),
        range.end()
    );
    Ok(())
}

pub fn one_of(name: &str, value: usize, allowed: &[usize]) -> Result<()> {
    ensure!(allowed.contains(&value), Invalid, "{name} must be {}, not {value}", joined(allowed, " or "));
    Ok(())
}

pub fn distinct<T: Ord + Debug>(name: &str, list: &[T]) -> Result<()> {
    let mut seen = BTreeSet::new();
    for item in list {
        ensure!(seen.insert(item), Invalid, "{name} lists {item:?} twice");
    }
    Ok(())
}

/// Checks a list of numbers: it has 1 to `most` items, each within the range.
pub fn list_in_range<T: PartialOrd + Display + Copy>(
    name: &str,
    list: &[T],
    most: usize,
    range: RangeInclusive<T>,
) -> Result<()> {
    ensure!(!list.is_empty(), Invalid, "{name} needs at least one item");
    ensure!(list.len() <= most, Limit, "{name} has {} items, and at most {most} are allowed", list.len());
    list.iter().try_for_each(|&item| in_range(format_args!("each item of {name}"), item, range.clone()))
}

/// Checks that a list has each number below `len` once.
pub fn permutation(name: &str, list: &[usize], len: usize) -> Result<()> {
    ensure!(
        list.len() == len,
        Invalid,
        "{name} must list each of 0 to {}, but has {} items",
        len - 1,
        list.len()
    );
    list_in_range(name, list, len, 0..=len - 1)?;
    distinct(name, list)
}
