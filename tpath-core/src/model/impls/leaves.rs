//! Numbers, text, times, addresses and opaque leaves.

use std::any::Any;
use std::borrow::Cow;
use std::ffi::{CString, OsStr};
use std::marker::{PhantomData, PhantomPinned};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV4, SocketAddrV6};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use super::parse;
use crate::base::scalar::{Number, Scalar, format_instant, parse_instant};
use crate::model::form::layer::Itself;
use crate::model::form::text::{AsText, Text};
use crate::model::form::{AsLeaf, Leaf};
use crate::model::{Sort, TreeForm};

/// A leaf with a text form, from the expressions for its methods. They are `inline` so that they
/// are compiled only for the leaves that a program has.
macro_rules! leaf {
    ($ty:ty: $sort:ident, |$leaf:pat_param| $value:expr, $parse:expr, $convert:expr, $default:expr) => {
        impl TreeForm for $ty {
            type Form = AsLeaf;
        }

        impl Leaf for $ty {
            const SORT: Sort = Sort::$sort;

            #[inline]
            fn value($leaf: &Self) -> Scalar<'_> {
                $value
            }

            #[inline]
            fn parse(text: &str) -> Result<Self, String> {
                let parse: fn(&str) -> Result<Self, String> = $parse;
                parse(text)
            }

            #[inline]
            fn convert(value: &Scalar<'_>) -> Option<Self> {
                let convert: fn(&Scalar<'_>) -> Option<Self> = $convert;
                convert(value)
            }

            #[inline]
            fn default_leaf() -> Option<Self> {
                $default
            }
        }
    };
}

macro_rules! integers {
    ($($ty:ty),+) => {$(
        leaf!($ty: Number, |int| (*int).into(), parse, |value| value.as_number()?.to_integer(), Some(0));
        leaf!(NonZero<$ty>: Number, |int| int.get().into(), parse, |value| Self::new(<$ty>::convert(value)?), None);
    )+};
}

macro_rules! floats {
    ($($ty:ty),+) => {$(
        leaf!($ty: Number, |float| (*float).into(), |text| {
            let float: Self = parse(text)?;
            let is_too_large = float.is_infinite() && text.contains(|c: char| c.is_ascii_digit());
            if is_too_large { Err("the number is too large".to_owned()) } else { Ok(float) }
        }, |value| {
            let number = value.as_number()?;
            let float = number.to_f64() as Self;
            (Number::from(float) == number || float.is_nan()).then_some(float)
        }, Some(0.0));
    )+};
}

macro_rules! atomics {
    ($($width:literal $sort:ident: $($atomic:ident($ty:ty)),+;)+) => {$($(
        #[cfg(target_has_atomic = $width)]
        leaf!(
            atomic::$atomic: $sort,
            |atomic| atomic.load(atomic::Ordering::Relaxed).into(),
            |text| parse(text).map(Self::new),
            |value| <$ty>::convert(value).map(Self::new),
            Some(Self::default())
        );
    )+)+};
}

integers!(
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);
floats!(f32, f64);
atomics! {
    "8" Bool: AtomicBool(bool);
    "8" Number: AtomicI8(i8), AtomicU8(u8);
    "16" Number: AtomicI16(i16), AtomicU16(u16);
    "32" Number: AtomicI32(i32), AtomicU32(u32);
    "64" Number: AtomicI64(i64), AtomicU64(u64);
    "ptr" Number: AtomicIsize(isize), AtomicUsize(usize);
}
printed_leaf!(Text: IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV4, SocketAddrV6);
leaf!(bool: Bool, |flag| (*flag).into(), parse, |value| value.as_bool(), Some(false));
leaf!(char: Text, |c| c.to_string().into(), parse, |value| value.as_str()?.parse().ok(), None);
leaf!((): Null, |()| Scalar::Null, |_| Err("it has no value".to_owned()), |_| None, Some(()));
leaf!(
    CString: Text,
    |text| text.to_string_lossy().into(),
    |text| Self::new(text).map_err(|reason| reason.to_string()),
    |value| Self::new(value.as_str()?).ok(),
    Some(Self::default())
);
leaf!(
    Duration: Number,
    |duration| seconds(*duration).into(),
    |text| Number::parse(text).and_then(duration).ok_or_else(|| "expected a number of seconds".to_owned()),
    |value| duration(value.as_number()?),
    Some(Self::ZERO)
);
leaf!(
    SystemTime: Time,
    |time| Scalar::Time(format_instant(nanos_since_epoch(*time)).into()),
    |text| parse_instant(text).and_then(system_time).ok_or_else(|| "expected an ISO 8601 time".to_owned()),
    |_| None,
    None
);

fn seconds(duration: Duration) -> Number {
    Number::seconds(duration.as_nanos().cast_signed())
}

fn duration(number: Number) -> Option<Duration> {
    duration_from_nanos(number.to_nanos()?.try_into().ok()?)
}

fn duration_from_nanos(nanos: u128) -> Option<Duration> {
    Some(Duration::new(
        (nanos / 1_000_000_000).try_into().ok()?,
        (nanos % 1_000_000_000) as u32,
    ))
}

fn nanos_since_epoch(time: SystemTime) -> i128 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos().cast_signed(),
        Err(before) => -before.duration().as_nanos().cast_signed(),
    }
}

fn system_time(nanos: i128) -> Option<SystemTime> {
    let span = duration_from_nanos(nanos.unsigned_abs())?;
    if nanos < 0 {
        UNIX_EPOCH.checked_sub(span)
    } else {
        UNIX_EPOCH.checked_add(span)
    }
}

macro_rules! texts {
    ($($ty:ty: |$text:ident| $read:expr;)+) => {$(
        impl TreeForm for $ty {
            type Form = AsText;
        }

        impl Text for $ty {
            #[inline]
            fn text(&self) -> Cow<'_, str> {
                let $text = self;
                $read
            }

            #[inline]
            fn boxed(text: &str) -> Box<Self> {
                AsRef::<Self>::as_ref(text).into()
            }
        }
    )+};
}

texts! {
    str: |text| Cow::Borrowed(text);
    Path: |path| path.to_string_lossy();
    OsStr: |text| text.to_string_lossy();
}

macro_rules! opaque {
    ($([$($generics:tt)*] $ty:ty => $form:ty;)+) => {$(
        impl<$($generics)*> TreeForm for $ty {
            type Form = $form;
        }

        impl<$($generics)*> Leaf for $ty {
            const SORT: Sort = Sort::Opaque;

            fn value(_: &Self) -> Scalar<'_> {
                Scalar::Null
            }
        }
    )+};
}

opaque! {
    [] Instant => AsLeaf;
    [] PhantomPinned => AsLeaf;
    [] std::convert::Infallible => AsLeaf;
    [T: ?Sized] PhantomData<T> => AsLeaf<Itself>;
    [T: ?Sized] std::rc::Weak<T> => AsLeaf<Itself>;
    [T: ?Sized] std::sync::Weak<T> => AsLeaf<Itself>;
    [R] fn() -> R => AsLeaf<Itself>;
    [R, A] fn(A) -> R => AsLeaf<Itself>;
    [R, A, B] fn(A, B) -> R => AsLeaf<Itself>;
    [R, A, B, C] fn(A, B, C) -> R => AsLeaf<Itself>;
    [R, A, B, C, D] fn(A, B, C, D) -> R => AsLeaf<Itself>;
}

/// The value of a primitive or string whose type is only known to be `Any`.
pub(crate) fn scalar_of_primitive(value: &dyn Any) -> Option<Scalar<'_>> {
    macro_rules! first_of {
        ($($ty:ty),+) => {
            $(if let Some(known) = value.downcast_ref::<$ty>() {
                crate::model::ReadNode::node_value(known)
            } else)+ {
                None
            }
        };
    }
    #[cfg(feature = "serde_json")]
    if let Some(json) = value.downcast_ref::<serde_json::Value>() {
        return crate::model::ReadNode::node_value(json);
    }
    first_of!(
        i8,
        i16,
        i32,
        i64,
        i128,
        isize,
        u8,
        u16,
        u32,
        u64,
        u128,
        usize,
        f32,
        f64,
        bool,
        char,
        (),
        &'static str,
        String,
        Box<str>,
        Cow<'static, str>,
        std::rc::Rc<str>,
        std::sync::Arc<str>,
        PathBuf
    )
}
