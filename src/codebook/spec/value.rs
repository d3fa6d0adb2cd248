//! The syntax of values: numbers, `2over3`, tuples joined by `.` and lists joined by `+`.

use crate::Result;
use crate::check::{joined, quoted};
use crate::error::bail;

/// Something that can stand after the `=` of a key.
pub trait Value: Sized {
    fn parse(text: &str) -> Result<Self>;

    /// The text that parses to this value, or nothing if the key is to be left out.
    fn print(&self) -> String;
}

impl Value for usize {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
            .or_else(|_| bail!(Invalid, "{} is not a whole number from 0 to {}", quoted(text), Self::MAX))
    }

    fn print(&self) -> String {
        self.to_string()
    }
}

impl Value for i32 {
    fn parse(text: &str) -> Result<Self> {
        text.parse().or_else(|_| bail!(Invalid, "{} is not a small whole number", quoted(text)))
    }

    fn print(&self) -> String {
        self.to_string()
    }
}

impl Value for f64 {
    fn parse(text: &str) -> Result<Self> {
        let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
        let (above, below) = text.split_once("over").unwrap_or((text, "1"));
        match finite(above).zip(finite(below)).map(|(above, below)| above / below) {
            Some(value) if value.is_finite() => Ok(value),
            _ => bail!(Invalid, "{} is not a number such as 0.75 or 2over3", quoted(text)),
        }
    }

    fn print(&self) -> String {
        self.to_string()
    }
}

fn dotted<const N: usize>(text: &str) -> Result<[usize; N]> {
    let numbers: Result<Vec<usize>> = text.split('.').map(Value::parse).collect();
    match numbers.map(<[usize; N]>::try_from) {
        Ok(Ok(numbers)) => Ok(numbers),
        _ => bail!(Invalid, "{} is not {N} whole numbers joined by dots", quoted(text)),
    }
}

impl Value for (usize, usize) {
    fn parse(text: &str) -> Result<Self> {
        dotted::<2>(text).map(Self::from)
    }

    fn print(&self) -> String {
        joined([self.0, self.1], ".")
    }
}

impl Value for (usize, usize, usize) {
    fn parse(text: &str) -> Result<Self> {
        dotted::<3>(text).map(Self::from)
    }

    fn print(&self) -> String {
        joined([self.0, self.1, self.2], ".")
    }
}

impl<T: Value> Value for Vec<T> {
    fn parse(text: &str) -> Result<Self> {
        text.split('+').map(|item| T::parse(item.trim())).collect()
    }

    fn print(&self) -> String {
        joined(self.iter().map(T::print), "+")
    }
}

impl<T: Value, const N: usize> Value for [T; N] {
    fn parse(text: &str) -> Result<Self> {
        let items = Vec::<T>::parse(text)?;
        let len = items.len();
        items.try_into().or_else(|_| bail!(Invalid, "the list needs {N} items joined by +, not {len}"))
    }

    fn print(&self) -> String {
        joined(self.iter().map(T::print), "+")
    }
}

impl<T: Value> Value for Option<T> {
    fn parse(text: &str) -> Result<Self> {
        T::parse(text).map(Some)
    }

    fn print(&self) -> String {
        self.as_ref().map(T::print).unwrap_or_default()
    }
}
