//! What `set` changes and `show` shows.

use super::mistake;
use crate::base::error::Error;
use crate::base::text::{did_you_mean, printable};
use crate::cursor::Node;
use crate::output::Dump;

pub(super) struct Settings {
    depth: usize,
    indent: usize,
    pub(super) key_width: usize,
    pub(super) type_width: usize,
    /// Characters of a value to show; 0 for all.
    truncate: usize,
    pub(super) addresses: bool,
    /// `{}` stands for the place.
    pub(super) prompt: String,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            depth: 4,
            indent: 2,
            key_width: 20,
            type_width: 16,
            truncate: 60,
            addresses: false,
            prompt: "{}> ".to_owned(),
        }
    }
}

/// `text` without a pair of quotes around it, which is how to give spaces at its ends.
pub(super) fn unquoted(text: &str) -> &str {
    ['"', '\'']
        .into_iter()
        .find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
        .unwrap_or(text)
}

impl Settings {
    pub(super) const NAMES: [&str; 7] = [
        "depth",
        "indent",
        "key-width",
        "type-width",
        "truncate",
        "addresses",
        "prompt",
    ];

    pub(super) fn dump<'n>(&self, node: &'n Node<'n>) -> Dump<'n, Node<'n>> {
        let most = if self.truncate == 0 {
            usize::MAX
        } else {
            self.truncate
        };
        Dump::new(node)
            .max_depth(self.depth)
            .indent(self.indent)
            .max_text(most)
            .addresses(self.addresses)
    }

    fn unknown(name: &str) -> Error {
        let help = did_you_mean(name, &Self::NAMES)
            .unwrap_or_else(|| format!("the settings are {}", Self::NAMES.join(", ")));
        mistake(format!("there is no setting `{name}`")).with_help(help)
    }

    pub(super) fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let number = |most: usize| {
            let number = value.parse().ok().filter(|number| *number <= most);
            number.ok_or_else(|| {
                mistake(format!(
                    "`{name}` takes a whole number up to {most}, not `{value}`"
                ))
            })
        };
        match (name, value) {
            ("depth", _) => self.depth = number(1_000_000_000)?,
            ("indent", _) => self.indent = number(16)?,
            ("key-width", _) => self.key_width = number(1000)?,
            ("type-width", _) => self.type_width = number(1000)?,
            ("truncate", _) => self.truncate = number(1_000_000_000)?,
            ("addresses", "on" | "true") => self.addresses = true,
            ("addresses", "off" | "false") => self.addresses = false,
            ("addresses", _) => {
                return Err(mistake(format!(
                    "`addresses` is `on` or `off`, not `{value}`"
                )));
            }
            ("prompt", _) => unquoted(value).clone_into(&mut self.prompt),
            _ => return Err(Self::unknown(name)),
        }
        Ok(())
    }

    /// All settings, or the one with this name.
    pub(super) fn show(&self, only: &str) -> Result<String, Error> {
        let numbers = [
            self.depth,
            self.indent,
            self.key_width,
            self.type_width,
            self.truncate,
        ]
        .map(|number| number.to_string());
        let others = [
            if self.addresses { "on" } else { "off" }.to_owned(),
            format!("\"{}\"", printable(&self.prompt)),
        ];
        let shown = Self::NAMES
            .iter()
            .zip(numbers.into_iter().chain(others))
            .filter(|(name, _)| only.is_empty() || **name == only);
        let lines: String = shown
            .map(|(name, value)| format!("{name:<12}{value}\n"))
            .collect();
        if lines.is_empty() {
            Err(Self::unknown(only))
        } else {
            Ok(lines)
        }
    }
}
