//! The one `Deserializer` that users' types are compiled for. It reads a document as serde_json
//! reads a `Value`, except that a field which the type does not know is an error.

use std::cell::Cell;
use std::fmt::Display;

use serde::de::{self, DeserializeSeed, Expected, Unexpected, Visitor};

use super::draft::Document;
use super::faults;
use super::reasons::{fault_in_carried_over, without_document};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Segment;
use crate::base::scalar::Scalar;
use crate::base::stack;

/// Reads a part of the input, which lives for `'a`. What it reads may borrow strings for `'de`.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations, reason = "it may hold a secret")]
pub struct Deserializer<'a, 'de> {
    input: Datum<'a>,
    /// Lends a string to the type that is read. Without it, strings are copied.
    lend: Option<fn(&'a str) -> &'de str>,
    /// Its key, for the error if the type ignores it.
    key: Option<&'a str>,
    /// Text is a string even where it spells other JSON.
    prefers_strings: bool,
    /// The tree wrote it, so the type may ignore parts of it.
    is_carried_over: bool,
    /// A struct has to be an object, and not a list of its fields.
    requires_keys: bool,
}

#[derive(Clone, Copy)]
enum Datum<'a> {
    Document(&'a Document),
    Key(&'a str),
    /// An object of one entry.
    Entry(&'static str, &'a Document),
    /// Nothing: the first call is noted here, and fails.
    Probe(&'a Cell<Option<FirstCall>>),
}

/// The visitor that a `Deserialize` passes in its first call.
#[derive(Clone, Copy)]
pub(super) struct FirstCall {
    pub(super) visitor: &'static str,
    pub(super) makes: &'static str,
}

/// Why a [`Deserializer`] failed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Failure(Error);

/// Gives the first call of `read`, if it makes any.
pub(super) fn first_call<T>(
    read: for<'a> fn(Deserializer<'a, 'a>) -> Result<T, Failure>,
) -> Option<FirstCall> {
    let call = Cell::new(None);
    let _ = read(Deserializer {
        input: Datum::Probe(&call),
        lend: None,
        key: None,
        prefers_strings: false,
        is_carried_over: false,
        requires_keys: false,
    });
    call.get()
}

/// Runs `read` on a document. If that holds text, a second try takes the text as a string.
pub(super) fn deserialize<T>(
    read: for<'a> fn(Deserializer<'a, 'a>) -> Result<T, Failure>,
    document: &Document,
) -> Result<T, Error> {
    /// serde recurses, and the stack that is sure to be left holds about this many levels.
    const SHALLOW: usize = 16;

    let (document, requires_keys) = match document {
        Document::ByKeys(inner) => (&**inner, true),
        _ => (document, false),
    };
    let attempt = |document: &Document, prefers_strings: bool| {
        let plain = document.plain(!prefers_strings);
        let input = Deserializer {
            input: Datum::Document(&plain),
            lend: Some(|text| text),
            key: None,
            prefers_strings,
            is_carried_over: false,
            requires_keys,
        };
        if plain.height() > SHALLOW {
            stack::with_ample_room(|| read(input))
        } else {
            read(input)
        }
    };
    let has_text = || document.any(&|part| matches!(part, Document::Text(_)));
    let error = match attempt(document, false) {
        Err(Failure(error)) if has_text() && may_want_string(&error) => {
            match attempt(document, true) {
                Ok(value) => return Ok(value),
                Err(_) => error,
            }
        }
        Err(Failure(error)) => error,
        Ok(value) => return Ok(value),
    };
    if let Some(error) = fault_in_carried_over(&error, document) {
        return Err(error);
    }
    if error.kind() != ErrorKind::Callback {
        return Err(error);
    }
    Err(without_document(error, document, &|scrambled| {
        let Failure(second) = attempt(scrambled, false).err()?;
        (second.kind() == ErrorKind::Callback).then(|| second.message().to_owned())
    }))
}

/// Whether an error may be about the type of the input. After any other, a second try would let a string
/// past the check that has refused a number.
fn may_want_string(error: &Error) -> bool {
    error.kind() != ErrorKind::Callback
        || ["invalid type", "did not match any variant", "string"]
            .iter()
            .any(|words| error.message().contains(words))
}

fn sort_of(found: Unexpected<'_>) -> &'static str {
    match found {
        Unexpected::Bool(_) => "a boolean",
        Unexpected::Unsigned(_) | Unexpected::Signed(_) => "an integer",
        Unexpected::Float(_) => "a float",
        Unexpected::Char(_) | Unexpected::Str(_) => "a string",
        Unexpected::Unit | Unexpected::Option => "null",
        Unexpected::Seq => "a list",
        Unexpected::Map => "an object",
        _ => "another value",
    }
}

impl de::Error for Failure {
    fn custom<T: Display>(reason: T) -> Self {
        Self(Error::new(ErrorKind::Callback, reason.to_string()))
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self(Error::new(
            ErrorKind::Type,
            format!("expected {expected}, found {}", sort_of(found)),
        ))
    }

    fn invalid_value(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self(Error::new(
            ErrorKind::Type,
            format!("invalid value, expected {expected}"),
        ))
    }

    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        Self(faults::unknown_variant(name, known))
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        Self(faults::unknown_field(key, known))
    }

    fn missing_field(key: &'static str) -> Self {
        Self(faults::missing_field(Some(key)).under(Segment::named(key)))
    }

    fn duplicate_field(key: &'static str) -> Self {
        Self(faults::duplicate_field(key))
    }
}

/// What a visitor is handed. Working it out is not generic, and so is compiled once.
enum Token<'a, 'de> {
    Null,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    WideUnsigned(u128),
    WideSigned(i128),
    Float(f64),
    String(&'a str),
    List(Children<'a, 'de>),
    Map(Children<'a, 'de>),
}

impl FirstCall {
    fn of<'de, V: Visitor<'de>>() -> Self {
        Self {
            visitor: std::any::type_name::<V>(),
            makes: std::any::type_name::<V::Value>(),
        }
    }
}

impl<'a, 'de> Token<'a, 'de> {
    fn unexpected(&self, expected: &dyn Expected) -> Failure {
        let found = match self {
            Self::Null => Unexpected::Unit,
            Self::Bool(flag) => Unexpected::Bool(*flag),
            Self::Unsigned(_) | Self::Signed(_) | Self::WideUnsigned(_) | Self::WideSigned(_) => {
                Unexpected::Signed(0)
            }
            Self::Float(float) => Unexpected::Float(*float),
            Self::String(text) => Unexpected::Str(text),
            Self::List(_) => Unexpected::Seq,
            Self::Map(_) => Unexpected::Map,
        };
        de::Error::invalid_type(found, expected)
    }

    fn of(scalar: Scalar<'a>) -> Option<Self> {
        Some(match scalar {
            Scalar::Null => Self::Null,
            Scalar::Bool(flag) => Self::Bool(flag),
            Scalar::Number(number) => {
                let narrow = number
                    .to_integer()
                    .map(Self::Unsigned)
                    .or(number.to_integer().map(Self::Signed));
                let wide = number
                    .to_integer()
                    .map(Self::WideUnsigned)
                    .or(number.to_integer().map(Self::WideSigned));
                match narrow.or(wide) {
                    Some(integer) if number.is_integer() => integer,
                    _ => Self::Float(number.to_f64()),
                }
            }
            Scalar::Text(text) | Scalar::Time(text) => match text {
                std::borrow::Cow::Borrowed(text) => Self::String(text),
                std::borrow::Cow::Owned(_) => return None,
            },
        })
    }
}

/// What the type has asked for, which decides how text and keys are read.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Any,
    String,
    Other,
}

impl<'a, 'de> Deserializer<'a, 'de> {
    /// The same input, for a type that would keep a borrowed string for ever.
    #[must_use]
    pub fn copying(self) -> Deserializer<'a, 'static> {
        Deserializer {
            input: self.input,
            lend: None,
            key: self.key,
            prefers_strings: self.prefers_strings,
            is_carried_over: self.is_carried_over,
            requires_keys: self.requires_keys,
        }
    }

    fn visit_str<V: Visitor<'de>>(self, text: &'a str, visitor: V) -> Result<V::Value, Failure> {
        match self.lend {
            Some(lend) => visitor.visit_borrowed_str(lend(text)),
            None => visitor.visit_str(text),
        }
    }

    fn token(self, wanted: Wanted, call: FirstCall) -> Result<Token<'a, 'de>, Failure> {
        let spelled = |text: &'a str| match Document::parse(text) {
            Ok(Document::Scalar(scalar)) if scalar.as_str().is_none() => Token::of(scalar),
            _ => Some(Token::String(text)),
        };
        let document = match self.input {
            Datum::Document(document) => document,
            Datum::Key(key) if wanted == Wanted::Other => {
                return Ok(spelled(key).unwrap_or(Token::String(key)));
            }
            Datum::Key(key) => return Ok(Token::String(key)),
            Datum::Entry(_, document) => {
                return Ok(Token::Map(Children {
                    parent: self,
                    document,
                    next: 0,
                }));
            }
            Datum::Probe(first) => {
                first.set(first.get().or(Some(call)));
                return Err(de::Error::custom("there is no input"));
            }
        };
        let children = || Children {
            parent: self.at(document, self.key),
            document: document.content(),
            next: 0,
        };
        let token = match document.content() {
            Document::Missing => return Err(Failure(faults::missing_field(None))),
            Document::List(_) => Some(Token::List(children())),
            Document::Map(_) => Some(Token::Map(children())),
            Document::Text(text) if wanted != Wanted::String && !self.prefers_strings => {
                spelled(text)
            }
            leaf => leaf.scalar().and_then(Token::of),
        };
        token.ok_or_else(|| Failure(faults::expected("JSON", document)))
    }

    fn at(self, document: &'a Document, key: Option<&'a str>) -> Self {
        let is_unedited = matches!(document, Document::Moved(moved) if moved.is_carried_over && moved.is_unedited());
        Self {
            input: Datum::Document(document),
            key,
            is_carried_over: self.is_carried_over || is_unedited,
            ..self
        }
    }

    // Each `visit_…` that is named is compiled for each visitor. So a request names only its own.
    fn visit_any<V: Visitor<'de>>(self, wanted: Wanted, visitor: V) -> Result<V::Value, Failure> {
        match self.token(wanted, FirstCall::of::<V>())? {
            Token::Null => visitor.visit_unit(),
            Token::Bool(flag) => visitor.visit_bool(flag),
            Token::Unsigned(integer) => visitor.visit_u64(integer),
            Token::Signed(integer) => visitor.visit_i64(integer),
            Token::WideUnsigned(integer) => visitor.visit_u128(integer),
            Token::WideSigned(integer) => visitor.visit_i128(integer),
            Token::Float(float) => visitor.visit_f64(float),
            Token::String(text) => self.visit_str(text, visitor),
            Token::List(_) | Token::Map(_) => self.visit_container(wanted, visitor),
        }
    }

    fn visit_string<V: Visitor<'de>>(
        self,
        wanted: Wanted,
        visitor: V,
    ) -> Result<V::Value, Failure> {
        match self.token(wanted, FirstCall::of::<V>())? {
            Token::String(text) => self.visit_str(text, visitor),
            other => Err(other.unexpected(&visitor)),
        }
    }

    fn visit_container<V: Visitor<'de>>(
        self,
        wanted: Wanted,
        visitor: V,
    ) -> Result<V::Value, Failure> {
        match self.token(wanted, FirstCall::of::<V>())? {
            Token::List(mut items) => {
                let value = visitor.visit_seq(&mut items)?;
                items.check_used_up()?;
                Ok(value)
            }
            Token::Map(mut entries) => visitor.visit_map(&mut entries),
            other => Err(other.unexpected(&visitor)),
        }
    }

    /// Fails if there is no input. A probe notes the call.
    fn check_present(self, call: FirstCall) -> Result<(), Failure> {
        if self.is_probe() || self.is_missing() {
            self.token(Wanted::Any, call).map(drop)
        } else {
            Ok(())
        }
    }

    /// The input for a struct with these fields.
    fn for_struct(self, fields: &[&'static str]) -> Result<Self, Failure> {
        Ok(match self.input {
            Datum::Document(list @ Document::List(_)) if self.requires_keys => {
                return Err(Failure(faults::expected("an object", list)));
            }
            // The tree shows a TOML date as its text.
            Datum::Document(text)
                if fields == ["$__toml_private_datetime"] && text.as_string().is_some() =>
            {
                Self {
                    input: Datum::Entry(fields[0], text),
                    ..self
                }
            }
            // A merge patch for a secret has to name every field.
            Datum::Document(Document::Merged { named, given })
                if fields
                    .iter()
                    .all(|field| named.iter().any(|name| name == field)) =>
            {
                self.at(given, self.key)
            }
            _ => self,
        })
    }

    fn is_missing(self) -> bool {
        matches!(self.input, Datum::Document(Document::Missing))
    }

    /// serde would turn a number that is too large for an `f32` into an infinity.
    fn check_f32(self, call: FirstCall) -> Result<(), Failure> {
        match self.token(Wanted::Other, call)? {
            Token::Float(wide) if wide.is_finite() && (wide as f32).is_infinite() => Err(Failure(
                Error::new(ErrorKind::Type, "the number is too large for an `f32`"),
            )),
            _ => Ok(()),
        }
    }

    fn is_probe(self) -> bool {
        matches!(self.input, Datum::Probe(_))
    }

    /// The name of a variant, and its content if it has any.
    fn variant(self) -> Result<Variant<'a, 'de>, Failure> {
        let only_entry = match self.input {
            Datum::Document(document) => document
                .entries()
                .filter(|entries| entries.len() == 1)
                .and_then(|entries| entries.first()),
            _ => None,
        };
        match (
            only_entry,
            self.token(
                Wanted::String,
                FirstCall {
                    visitor: "",
                    makes: "",
                },
            )?,
        ) {
            (Some((name, content)), _) => Ok(Variant {
                name,
                content: Some(self.at(content, None)),
                parent: self,
            }),
            (None, Token::String(name)) => Ok(Variant {
                name,
                content: None,
                parent: self,
            }),
            _ => Err(Failure(Error::new(
                ErrorKind::Type,
                "expected the name of a variant, or an object with one key",
            ))),
        }
    }
}

macro_rules! requests {
    ($($wanted:ident, $visit:ident: $($method:ident($($argument:ty),*))+;)+) => {$($(
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* visitor: V) -> Result<V::Value, Failure> {
            self.$visit(Wanted::$wanted, visitor)
        }
    )+)+};
}

impl<'a, 'de> de::Deserializer<'de> for Deserializer<'a, 'de> {
    type Error = Failure;

    requests! {
        Any, visit_any: deserialize_any() deserialize_bytes() deserialize_byte_buf();
        String, visit_string: deserialize_str() deserialize_string() deserialize_char() deserialize_identifier();
        Other, visit_any: deserialize_bool() deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64()
            deserialize_i128() deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64()
            deserialize_u128() deserialize_f64() deserialize_unit() deserialize_unit_struct(&'static str);
        Other, visit_container: deserialize_seq() deserialize_map() deserialize_tuple(usize)
            deserialize_tuple_struct(&'static str, usize);
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        self.check_f32(FirstCall::of::<V>())?;
        self.visit_any(Wanted::Other, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        self.for_struct(fields)?
            .visit_container(Wanted::Other, visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        if self.is_missing() {
            return visitor.visit_none();
        }
        self.check_present(FirstCall::of::<V>())?;
        match self.input {
            Datum::Document(document) if document.unless_null().is_none() => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    #[cfg_attr(
        not(feature = "serde_json"),
        expect(unused_variables, reason = "no name is special")
    )]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Failure> {
        #[cfg(feature = "serde_json")]
        if name == "$serde_json::private::RawValue" && !self.is_probe() {
            // It reads one entry, with its text. `Value` could supply that, but every type below a
            // newtype would then be compiled for `Value` too.
            let json: serde_json::Value = de::Deserialize::deserialize(self)?;
            let entry = std::iter::once((name, json.to_string()));
            return visitor.visit_map(de::value::MapDeserializer::new(entry));
        }

        self.check_present(FirstCall::of::<V>())?;
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        self.check_present(FirstCall::of::<V>())?;
        visitor.visit_enum(self.variant()?)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        match self.key {
            Some(key) if !self.is_carried_over => Err(Failure(
                faults::unknown_field(key, &[]).below(Default::default()),
            )),
            _ => visitor.visit_unit(),
        }
    }
}

/// The items of a list, or the entries of a map.
struct Children<'a, 'de> {
    parent: Deserializer<'a, 'de>,
    document: &'a Document,
    next: usize,
}

impl<'a, 'de> Children<'a, 'de> {
    fn check_used_up(&self) -> Result<(), Failure> {
        match self.document.items() {
            Some(items) if items.len() > self.next => {
                Err(de::Error::invalid_length(items.len(), &"fewer items"))
            }
            _ => Ok(()),
        }
    }

    fn next_item(&mut self) -> Option<Deserializer<'a, 'de>> {
        let item = self.document.items()?.get(self.next)?;
        self.next += 1;
        Some(self.parent.at(item, None))
    }

    /// Passes over the carried-over fields that have no copy.
    fn next_key(&mut self) -> Option<Deserializer<'a, 'de>> {
        loop {
            let (key, value) = self.entry(self.next)?;
            self.next += 1;
            if !(value.is_carried_over() && matches!(value.content(), Document::Opaque)) {
                return Some(Deserializer {
                    input: Datum::Key(key),
                    key: None,
                    ..self.parent
                });
            }
        }
    }

    fn entry(&self, index: usize) -> Option<(&'a str, &'a Document)> {
        match self.parent.input {
            Datum::Entry(key, value) => (index == 0).then_some((key, value)),
            _ => self
                .document
                .entries()?
                .get_index(index)
                .map(|(key, value)| (key.as_str(), value)),
        }
    }

    fn latest_entry(&self) -> Option<(&'a str, &'a Document)> {
        self.entry(self.next.checked_sub(1)?)
    }

    fn next_value(&self) -> Result<Deserializer<'a, 'de>, Failure> {
        let (key, value) = self
            .latest_entry()
            .ok_or_else(|| de::Error::custom("a value was asked for before its key"))?;
        Ok(self.parent.at(value, Some(key)))
    }

    /// Places a failure at the child that was read last.
    fn placed(&self, Failure(error): Failure) -> Failure {
        Failure(error.under(match self.latest_entry() {
            Some((key, _)) => Segment::named(key),
            None => Segment::for_index(self.next.saturating_sub(1)),
        }))
    }

    fn read<S: DeserializeSeed<'de>>(
        &self,
        seed: S,
        child: Option<Deserializer<'a, 'de>>,
    ) -> Result<Option<S::Value>, Failure> {
        match child {
            Some(child) => match seed.deserialize(child) {
                Ok(value) => Ok(Some(value)),
                Err(failure) => Err(self.placed(failure)),
            },
            None => Ok(None),
        }
    }
}

impl<'a, 'de> de::SeqAccess<'de> for Children<'a, 'de> {
    type Error = Failure;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Failure> {
        let item = self.next_item();
        self.read(seed, item)
    }
}

impl<'a, 'de> de::MapAccess<'de> for Children<'a, 'de> {
    type Error = Failure;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Failure> {
        match Children::next_key(self) {
            // An unknown field names its own place.
            Some(key) => match seed.deserialize(key) {
                Ok(key) => Ok(Some(key)),
                Err(Failure(error)) => Err(self.placed(Failure(error.below(Default::default())))),
            },
            None => Ok(None),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Failure> {
        match seed.deserialize(Children::next_value(self)?) {
            Err(failure) => Err(self.placed(failure)),
            value => value,
        }
    }
}

struct Variant<'a, 'de> {
    name: &'a str,
    content: Option<Deserializer<'a, 'de>>,
    parent: Deserializer<'a, 'de>,
}

impl<'a, 'de> Variant<'a, 'de> {
    fn read<T>(
        self,
        read: impl FnOnce(Deserializer<'a, 'de>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let content = self
            .content
            .ok_or_else(|| Failure(faults::missing_field(None)))?;
        read(content).map_err(|Failure(error)| Failure(error.under(Segment::named(self.name))))
    }
}

impl<'a, 'de> de::EnumAccess<'de> for Variant<'a, 'de> {
    type Error = Failure;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Failure> {
        Ok((
            seed.deserialize(Deserializer {
                input: Datum::Key(self.name),
                ..self.parent
            })?,
            self,
        ))
    }
}

impl<'a, 'de> de::VariantAccess<'de> for Variant<'a, 'de> {
    type Error = Failure;

    fn unit_variant(self) -> Result<(), Failure> {
        self.content.map_or(Ok(()), de::Deserialize::deserialize)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Failure> {
        self.read(|content| seed.deserialize(content))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Failure> {
        self.read(|content| content.visit_container(Wanted::Other, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        self.read(|content| {
            content
                .for_struct(fields)?
                .visit_container(Wanted::Other, visitor)
        })
    }
}
