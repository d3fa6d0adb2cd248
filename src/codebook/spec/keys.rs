//! Moves values between the `key=value` list of a spec string and typed fields.

use super::Value;
use crate::Result;
use crate::check::{joined, name_of, named, quoted, unknown};
use crate::error::{bail, ensure};

/// A visitor that sets fields from a spec string, or notes them down to print one.
pub struct Keys<'a> {
    /// The keys of the spec string that no field has taken yet.
    unread: Vec<(&'a str, &'a str)>,
    /// The keys that apply, each with the text of its value if it has one.
    visited: Vec<(&'static str, Option<String>)>,
}

impl<'a> Keys<'a> {
    pub(super) fn printing() -> Self {
        Self { unread: Vec::new(), visited: Vec::new() }
    }

    pub(crate) fn reading(list: &'a str, known: &[&str]) -> Result<Self> {
        let mut keys = Self::printing();
        for item in list.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            let Some((name, value)) = item.split_once('=') else {
                bail!(
                    Invalid,
                    "{} is not of the form key=value (the items of a list are joined by +)",
                    quoted(item)
                );
            };
            let name = name.trim();
            if !known.contains(&name) {
                return Err(unknown("key", name, known));
            }
            ensure!(keys.unread.iter().all(|given| given.0 != name), Invalid, "key {name} is given twice");
            keys.unread.push((name, value.trim()));
        }
        Ok(keys)
    }

    fn take(&mut self, name: &str) -> Option<&'a str> {
        let place = self.unread.iter().position(|given| given.0 == name)?;
        Some(self.unread.remove(place).1)
    }

    /// A key whose value is a number, a list or the like.
    pub fn value<T: Value>(&mut self, name: &'static str, field: &mut T) -> Result<()> {
        if let Some(text) = self.take(name) {
            *field = T::parse(text).map_err(|error| error.context(format_args!("key {name}")))?;
        }
        self.visited.push((name, Some(field.print()).filter(|text| !text.is_empty())));
        Ok(())
    }

    /// A key that names a variant of an enum. Each comes with the defaults of its own fields.
    pub fn choice<T: Clone>(
        &mut self,
        name: &'static str,
        field: &mut T,
        options: &[(&str, T)],
    ) -> Result<()> {
        let given = self.take(name);
        if let Some(text) = given {
            *field = named(name, text, options)?;
        }
        self.visited.push((name, Some(given.map_or_else(|| name_of(field, options), String::from))));
        Ok(())
    }

    /// A key with one word for false and one for true.
    pub fn flag(&mut self, name: &'static str, field: &mut bool, [no, yes]: [&str; 2]) -> Result<()> {
        let mut set = field.then_some(());
        self.choice(name, &mut set, &[(no, None), (yes, Some(()))])?;
        *field = set.is_some();
        Ok(())
    }

    /// Fails on a key that the family has, but not in the form that the other keys chose.
    pub(super) fn check_all_read(&self) -> Result<()> {
        let Some((name, _)) = self.unread.first() else { return Ok(()) };
        let form = self.items().next().unwrap_or_default();
        let allowed = joined(self.visited.iter().map(|key| key.0), ", ");
        bail!(
            Invalid,
            "key {name} does not apply with the other values ({form}, ...); allowed here: {allowed}"
        )
    }

    fn items(&self) -> impl Iterator<Item = String> {
        self.visited.iter().filter_map(|(name, value)| Some(format!("{name}={}", value.as_ref()?)))
    }

    pub(super) fn into_spec(self, family: &str) -> String {
        let list = joined(self.items(), ",");
        if list.is_empty() { family.into() } else { format!("{family}:{list}") }
    }
}
