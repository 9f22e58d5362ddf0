//! Keeps the keys of a JSON text in their order, which a `serde_json::Value` may not.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::draft::Document;

/// The children of a value as the text lists them. An item of a list has an empty key.
#[derive(Default)]
pub(super) struct KeyOrder(Vec<(String, KeyOrder)>);

impl KeyOrder {
    /// The document for the value that was parsed from the same text.
    pub(super) fn arrange(&self, json: &Value) -> Document {
        match json {
            Value::Array(items) => Document::list(
                self.0
                    .iter()
                    .zip(items)
                    .map(|((_, order), item)| order.arrange(item)),
            ),
            Value::Object(entries) => {
                Document::map(self.0.iter().filter_map(|(key, order)| {
                    Some((key.clone(), order.arrange(entries.get(key)?)))
                }))
            }
            _ => Document::from_json(json),
        }
    }
}

impl<'de> Deserialize<'de> for KeyOrder {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

macro_rules! leaves {
    ($($method:ident($($value:ty)?))+) => {$(
        fn $method<E>(self $(, _: $value)?) -> Result<Self, E> {
            Ok(self)
        }
    )+};
}

impl<'de> Visitor<'de> for KeyOrder {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    leaves!(visit_unit() visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_f64(f64) visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(item) = items.next_element()? {
            self.0.push((String::new(), item));
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some(entry) = entries.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
