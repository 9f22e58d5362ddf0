//! The `Serializer` that makes a snapshot.

use std::borrow::Cow;
use std::fmt::Display;

use serde::ser::{self, Serialize, Serializer};

use super::entries::{Entry, into_map};
use super::names::Names;
use super::{Data, Snapshot};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Segment;
use crate::base::scalar::Number;
use crate::base::stack::{self, StackGuard, StackLimit};
use crate::model::{Key, Style};

/// Past this, a `Serialize` impl is taken to recurse without end.
const DEEPEST: usize = 10_000;

type Recorded = Result<Snapshot, Failure>;

/// Runs `write` on a recorder. An error has its place below the recorded value.
pub(super) fn record(write: impl FnOnce(Recorder) -> Recorded) -> Result<Snapshot, Error> {
    let stack_guard = StackGuard::enter();
    write(Recorder {
        depth: 0,
        limit: stack_guard.limit,
    })
    .map_err(|Failure(error, upwards)| error.below(upwards.into_iter().rev().collect()))
}

/// An error, and the steps from its place up to the value that is being recorded.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Failure(Error, Vec<Segment>);

impl Failure {
    #[cold]
    fn under(mut self, segment: Segment) -> Self {
        self.1.push(segment);
        self
    }

    #[cold]
    fn under_key(self, key: &str) -> Self {
        self.under(Segment::for_key(key, None, false))
    }

    #[cold]
    fn under_variant(self, name: Option<&'static Names>) -> Self {
        match variant_of(name) {
            Some(variant) => self.under_key(variant),
            None => self,
        }
    }
}

impl ser::Error for Failure {
    fn custom<T: Display>(reason: T) -> Self {
        Self(
            Error::custom(reason.to_string()).prefixed("cannot serialize the value: "),
            Vec::new(),
        )
    }
}

#[derive(Clone, Copy)]
pub(super) struct Recorder {
    depth: usize,
    limit: StackLimit,
}

impl Recorder {
    /// Records a value one level down.
    #[inline]
    fn nested<T: Serialize + ?Sized>(self, value: &T) -> Recorded {
        let mut inner = Self {
            depth: self.depth + 1,
            ..self
        };
        if inner.depth > DEEPEST {
            return Err(too_deep());
        }
        if inner.limit.is_reached() {
            return stack::continue_on_new_segment(
                &mut inner,
                |inner| &mut inner.limit,
                |inner| value.serialize(*inner),
            );
        }
        value.serialize(inner)
    }

    #[inline]
    fn list(self, len: usize, names: Option<&'static Names>) -> Result<ListRecorder, Failure> {
        Ok(ListRecorder {
            recorder: self,
            items: Vec::with_capacity(len),
            names,
        })
    }

    #[inline]
    fn map(self, len: usize, names: Option<&'static Names>) -> Result<MapRecorder, Failure> {
        Ok(MapRecorder {
            recorder: self,
            entries: Vec::with_capacity(len),
            key: Cow::Borrowed(""),
            names,
        })
    }
}

#[cold]
fn too_deep() -> Failure {
    let message = format!(
        "the value serializes more than {DEEPEST} levels deep, so it probably holds itself"
    );
    Failure(Error::new(ErrorKind::Limit, message), Vec::new())
}

#[inline]
fn unnamed(data: Data) -> Recorded {
    Ok(Snapshot { data, names: None })
}

#[inline]
fn variant_of(names: Option<&'static Names>) -> Option<&'static str> {
    Names::layouts(names).next()?.variant
}

/// Names a container. The contents of a variant go one level down, under the variant's name.
#[inline]
fn finish(data: Data, names: Option<&'static Names>) -> Recorded {
    match variant_of(names) {
        Some(variant) => Ok(Snapshot {
            data: Data::Map(Box::new([(variant.into(), unnamed(data)?)])),
            names,
        }),
        None => Ok(Snapshot { data, names }),
    }
}

/// Undoes the structs in which serde_json and toml pass a scalar to their own serializers.
fn private_scalar(entries: &[Entry]) -> Option<Recorded> {
    let [
        (
            key,
            Snapshot {
                data: Data::Text(text),
                ..
            },
        ),
    ] = entries
    else {
        return None;
    };
    match &**key {
        "$serde_json::private::Number" => {
            Some(unnamed(Data::Number(Box::new(Number::parse(text)?))))
        }
        "$__toml_private_datetime" => Some(unnamed(Data::Time(text.as_str().into()))),
        #[cfg(feature = "serde_json")]
        "$serde_json::private::RawValue" => {
            let value: serde_json::Value = text.parse().ok()?;
            Snapshot::new(&value).ok().map(Ok)
        }
        _ => None,
    }
}

macro_rules! primitives {
    ($($method:ident($ty:ty) => $variant:ident,)+) => {$(
        #[inline]
        fn $method(self, value: $ty) -> Recorded {
            unnamed(Data::$variant(value.into()))
        }
    )+};
}

impl Serializer for Recorder {
    type Ok = Snapshot;
    type Error = Failure;
    type SerializeSeq = ListRecorder;
    type SerializeTuple = ListRecorder;
    type SerializeTupleStruct = ListRecorder;
    type SerializeTupleVariant = ListRecorder;
    type SerializeMap = MapRecorder;
    type SerializeStruct = MapRecorder;
    type SerializeStructVariant = MapRecorder;

    primitives! {
        serialize_bool(bool) => Bool, serialize_char(char) => Char, serialize_str(&str) => Text,
        serialize_bytes(&[u8]) => Bytes, serialize_f32(f32) => F32, serialize_f64(f64) => F64,
        serialize_i8(i8) => I8, serialize_i16(i16) => I16, serialize_i32(i32) => I32, serialize_i64(i64) => I64,
        serialize_u8(u8) => U8, serialize_u16(u16) => U16, serialize_u32(u32) => U32, serialize_u64(u64) => U64,
        serialize_i128(i128) => I128, serialize_u128(u128) => U128,
    }

    #[inline]
    fn serialize_none(self) -> Recorded {
        unnamed(Data::Null)
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Recorded {
        self.nested(value)
    }

    #[inline]
    fn serialize_unit(self) -> Recorded {
        unnamed(Data::Null)
    }

    #[inline]
    fn serialize_unit_struct(self, name: &'static str) -> Recorded {
        Ok(Snapshot {
            data: Data::Null,
            names: Some(Names::get(Style::Null, name, None, None)),
        })
    }

    #[inline]
    fn serialize_unit_variant(self, name: &'static str, _: u32, variant: &'static str) -> Recorded {
        Ok(Snapshot {
            data: Data::Variant(variant),
            names: Some(Names::get(Style::Unit, name, Some(variant), None)),
        })
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Recorded {
        let mut content = self.nested(value)?;
        content.names = Some(Names::get(Style::Alias, name, None, content.names));
        Ok(content)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Recorded {
        let content = self
            .nested(value)
            .map_err(|failure| failure.under_key(variant))?;
        let names = Some(Names::get(Style::Entry, name, Some(variant), None));
        Ok(Snapshot {
            data: Data::Map(Box::new([(variant.into(), content)])),
            names,
        })
    }

    #[inline]
    fn serialize_seq(self, len: Option<usize>) -> Result<ListRecorder, Failure> {
        self.list(len.unwrap_or(0), None)
    }

    #[inline]
    fn serialize_tuple(self, len: usize) -> Result<ListRecorder, Failure> {
        self.list(len, None)
    }

    #[inline]
    fn serialize_tuple_struct(
        self,
        name: &'static str,
        len: usize,
    ) -> Result<ListRecorder, Failure> {
        self.list(len, Some(Names::get(Style::Tuple, name, None, None)))
    }

    #[inline]
    fn serialize_tuple_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> Result<ListRecorder, Failure> {
        self.list(
            len,
            Some(Names::get(Style::Entry, name, Some(variant), None)),
        )
    }

    #[inline]
    fn serialize_map(self, len: Option<usize>) -> Result<MapRecorder, Failure> {
        self.map(len.unwrap_or(0), None)
    }

    #[inline]
    fn serialize_struct(self, name: &'static str, len: usize) -> Result<MapRecorder, Failure> {
        self.map(len, Some(Names::get(Style::Struct, name, None, None)))
    }

    #[inline]
    fn serialize_struct_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> Result<MapRecorder, Failure> {
        self.map(
            len,
            Some(Names::get(Style::Entry, name, Some(variant), None)),
        )
    }
}

pub(super) struct ListRecorder {
    recorder: Recorder,
    items: Vec<Snapshot>,
    names: Option<&'static Names>,
}

macro_rules! lists {
    ($($serializer:ident::$method:ident),+) => {$(
        impl ser::$serializer for ListRecorder {
            type Ok = Snapshot;
            type Error = Failure;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
                let place = |failure: Failure| failure.under(Segment::for_index(self.items.len())).under_variant(self.names);
                let item = self.recorder.nested(value).map_err(place)?;
                self.items.push(item);
                Ok(())
            }

            #[inline]
            fn end(self) -> Recorded {
                finish(Data::List(self.items.into()), self.names)
            }
        }
    )+};
}

lists!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

pub(super) struct MapRecorder {
    recorder: Recorder,
    entries: Vec<Entry>,
    /// The key of the next value.
    key: Cow<'static, str>,
    names: Option<&'static Names>,
}

impl MapRecorder {
    #[inline]
    fn add<T: Serialize + ?Sized>(
        &mut self,
        key: Cow<'static, str>,
        value: &T,
    ) -> Result<(), Failure> {
        let value = self
            .recorder
            .nested(value)
            .map_err(|failure| failure.under_key(&key).under_variant(self.names))?;
        self.entries.push((key, value));
        Ok(())
    }

    fn finish(self) -> Recorded {
        private_scalar(&self.entries).unwrap_or_else(|| finish(into_map(self.entries), self.names))
    }
}

fn key_text(mut key: Snapshot) -> Cow<'static, str> {
    match &mut key.data {
        Data::Text(text) => std::mem::take(text).into(),
        Data::Variant(name) => (*name).into(),
        // serde_json writes `1.0`, where a path prints that number as `1`.
        Data::F32(number) => format!("{number:?}").into(),
        Data::F64(number) => format!("{number:?}").into(),
        _ => Key::Value(&key)
            .text()
            .unwrap_or_default()
            .into_owned()
            .into(),
    }
}

impl ser::SerializeMap for MapRecorder {
    type Ok = Snapshot;
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Failure> {
        // No pointer leads into a key, so its failure is placed at the map.
        self.key = key_text(
            self.recorder
                .nested(key)
                .map_err(|Failure(error, _)| Failure(error, Vec::new()))?,
        );
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
        let key = std::mem::take(&mut self.key);
        self.add(key, value)
    }

    fn end(self) -> Recorded {
        self.finish()
    }
}

macro_rules! structs {
    ($($serializer:ident),+) => {$(
        impl ser::$serializer for MapRecorder {
            type Ok = Snapshot;
            type Error = Failure;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Result<(), Failure> {
                self.add(key.into(), value)
            }

            fn end(self) -> Recorded {
                self.finish()
            }
        }
    )+};
}

structs!(SerializeStruct, SerializeStructVariant);
