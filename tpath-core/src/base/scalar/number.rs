//! One number type for every width, compared without rounding.

use std::cmp::Ordering;
use std::fmt;

use super::exact::Exact;

/// An `f64` holds every integer below this.
const EXACT_IN_FLOAT: u64 = 1 << f64::MANTISSA_DIGITS;

/// An integer of any width, a float or a decimal. Numbers compare exactly across all of these.
///
/// An `f32` compares as the decimal that it prints as, and so does a float against a decimal.
///
/// ```
/// use tpath::Number;
///
/// assert_eq!(Number::from(0.1_f32), Number::from(0.1_f64));
/// assert!(Number::from(9_007_199_254_740_993_u64) > Number::from(9_007_199_254_740_992.0));
/// assert_eq!(Number::from(7.0).to_integer::<u8>(), Some(7));
/// ```
#[derive(Clone, Copy)]
pub struct Number(Repr);

#[derive(Clone, Copy)]
// As for `Scalar`.
#[repr(usize)]
enum Repr {
    Int(i64),
    Float(f64),
    Single(f32),
    /// An integer that needs more than 64 bits, or a decimal, even a whole one.
    Wide(Exact),
}

impl Number {
    /// The decimal `digits / 10^scale`.
    pub fn decimal(digits: i128, scale: u8) -> Self {
        Self(Repr::Wide(Exact::new(
            digits < 0,
            digits.unsigned_abs(),
            scale,
        )))
    }

    pub(crate) fn seconds(nanos: i128) -> Self {
        Exact::new(nanos < 0, nanos.unsigned_abs(), 9)
            .trimmed()
            .into_number()
    }

    /// The reverse of [`seconds`](Self::seconds), if nothing is lost.
    pub(crate) fn to_nanos(self) -> Option<i128> {
        Exact::parse(&self.to_string())?
            .times(Exact::new(false, 1_000_000_000, 0))?
            .to_integer()
    }

    /// The same in two parts, which both have the number's sign.
    #[cfg(any(feature = "time", feature = "jiff"))]
    pub(crate) fn to_seconds_and_nanos(self) -> Option<(i64, i32)> {
        let nanos = self.to_nanos()?;
        Some((
            (nanos / 1_000_000_000).try_into().ok()?,
            (nanos % 1_000_000_000) as i32,
        ))
    }

    /// The nearest `f64`.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self.0 {
            Repr::Int(int) => int as f64,
            Repr::Float(float) => float,
            Repr::Single(_) => self.widened().to_f64(),
            Repr::Wide(exact) => exact.to_f64(),
        }
    }

    /// The number as an integer type, if it is whole and fits.
    pub fn to_integer<T: TryFrom<i128> + TryFrom<u128>>(self) -> Option<T> {
        let number = self.widened();
        number
            .exact()
            .or_else(|| Exact::from_whole_float(number.to_f64()))?
            .to_integer()
    }

    /// Whether it is held as an integer, as opposed to a float or a decimal.
    #[inline]
    pub fn is_integer(self) -> bool {
        match self.0 {
            Repr::Int(_) => true,
            Repr::Wide(exact) => !exact.is_decimal(),
            Repr::Float(_) | Repr::Single(_) => false,
        }
    }

    #[cfg(feature = "serde")]
    #[inline]
    pub(crate) fn as_i64(self) -> Option<i64> {
        if let Repr::Int(int) = self.0 {
            Some(int)
        } else {
            None
        }
    }

    #[inline]
    pub(crate) fn as_f32(self) -> Option<f32> {
        match self.0 {
            Repr::Single(single) => Some(single),
            _ => None,
        }
    }

    /// Reads a decimal number such as `-12`, `.5` or `1e-20`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return None;
        }
        let integer = if unsigned.contains('.') {
            None
        } else {
            Exact::parse(text)
        };
        integer
            .map(Exact::into_number)
            .or_else(|| text.parse::<f64>().ok().map(Self::from))
    }

    /// An `f32` as the decimal that it prints as.
    fn widened(self) -> Self {
        match self.0 {
            Repr::Single(single) if single.fract() == 0.0 && single.abs() < 1e7 => {
                f64::from(single).into()
            }
            Repr::Single(single) => {
                Self::parse(&single.to_string()).unwrap_or(f64::from(single).into())
            }
            _ => self,
        }
    }

    fn exact(self) -> Option<Exact> {
        match self.0 {
            Repr::Int(int) => Some(Exact::new(int < 0, int.unsigned_abs().into(), 0)),
            Repr::Wide(exact) => Some(exact),
            Repr::Float(_) | Repr::Single(_) => None,
        }
    }

    #[inline(never)]
    fn compare_mixed(self, other: Self) -> Option<Ordering> {
        let rough = |number: Self| match number.0 {
            Repr::Single(single) => f64::from(single),
            _ => number.to_f64(),
        };
        // Only near neighbours need the slow, exact reading.
        let a = rough(self);
        let b = rough(other);
        if (a - b).abs() > a.abs() * 1e-6 + 1e-37 {
            return a.partial_cmp(&b);
        }
        let a = self.widened();
        let b = other.widened();
        match (a.exact(), b.exact()) {
            (Some(a), Some(b)) => Some(a.compare(b)),
            (Some(a), None) => compare_with_float(a, b.to_f64()),
            (None, Some(b)) => compare_with_float(b, a.to_f64()).map(Ordering::reverse),
            (None, None) => a.to_f64().partial_cmp(&b.to_f64()),
        }
    }

    fn is_decimal(self) -> bool {
        matches!(self.0, Repr::Wide(exact) if exact.is_decimal() || exact.to_integer::<i64>().is_some())
    }

    /// Both as exact numbers. Beside a decimal, a float is the decimal that it prints as.
    fn exact_pair(self, other: Self) -> Option<(Exact, Exact)> {
        let printed = |float: Self, beside: Self| {
            beside
                .is_decimal()
                .then(|| Exact::parse(&float.to_string()))?
        };
        Some((
            self.exact().or_else(|| printed(self, other))?,
            other.exact().or_else(|| printed(other, self))?,
        ))
    }

    /// Exact arithmetic while it fits in 128 bits, floating point otherwise.
    fn combine(
        self,
        other: Self,
        exact: fn(Exact, Exact) -> Option<Exact>,
        float: fn(f64, f64) -> f64,
    ) -> Option<Self> {
        if let Some(result) = self.exact_pair(other).and_then(|(a, b)| exact(a, b)) {
            let is_decimal = self.is_decimal() || other.is_decimal();
            return Some(if is_decimal {
                Self(Repr::Wide(result))
            } else {
                result.into_number()
            });
        }
        let a = self.to_f64();
        let b = other.to_f64();
        let result = float(a, b);
        (result.is_finite() || !a.is_finite() || !b.is_finite()).then_some(result.into())
    }

    /// The same for the numbers of every day, without going through 128 bits.
    #[inline(always)]
    fn combine_plain(
        self,
        other: Self,
        integer: fn(i64, i64) -> Option<i64>,
        float: fn(f64, f64) -> f64,
    ) -> Option<Self> {
        let result = match (self.0, other.0) {
            (Repr::Int(a), Repr::Int(b)) => return integer(a, b).map(Self::from),
            (Repr::Int(a), Repr::Float(b)) => float(a as f64, b),
            (Repr::Float(a), Repr::Int(b)) => float(a, b as f64),
            (Repr::Float(a), Repr::Float(b)) => float(a, b),
            _ => return None,
        };
        result.is_finite().then(|| result.into())
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        let float = |a: f64, b: f64| a + b;
        self.combine_plain(other, i64::checked_add, float)
            .or_else(|| self.combine(other, Exact::plus, float))
    }

    #[inline]
    pub(crate) fn minus(self, other: Self) -> Option<Self> {
        self.combine_plain(other, i64::checked_sub, |a, b| a - b)
            .or_else(|| self.plus(other.negated()))
    }

    #[inline]
    pub(crate) fn times(self, other: Self) -> Option<Self> {
        let float = |a: f64, b: f64| a * b;
        self.combine_plain(other, i64::checked_mul, float)
            .or_else(|| self.combine(other, Exact::times, float))
    }

    pub(crate) fn divided(self, other: Self) -> Option<Self> {
        let exact = if self.is_decimal() || other.is_decimal() {
            Exact::divided_finitely
        } else {
            Exact::divided_evenly
        };
        self.combine(other, exact, |a, b| a / b)
            .filter(|_| !other.is_zero())
    }

    pub(crate) fn modulo(self, other: Self) -> Option<Self> {
        let float = |a: f64, b: f64| match a % b {
            rest if rest != 0.0 && (rest < 0.0) != (b < 0.0) => rest + b,
            rest => rest,
        };
        self.combine(other, Exact::modulo, float)
            .filter(|_| !other.is_zero())
    }

    pub(crate) fn power(self, other: Self) -> Option<Self> {
        self.combine(other, Exact::power, f64::powf)
    }

    pub(crate) fn negated(self) -> Self {
        match self.exact() {
            Some(exact) if self.is_decimal() => Self(Repr::Wide(exact.negated())),
            Some(exact) => exact.negated().into_number(),
            None => (-self.to_f64()).into(),
        }
    }

    pub(crate) fn abs(self) -> Self {
        if self < Self::from(0) {
            self.negated()
        } else {
            self
        }
    }

    #[inline]
    pub(crate) fn is_nan(self) -> bool {
        match self.0 {
            Repr::Float(float) => float.is_nan(),
            Repr::Single(single) => single.is_nan(),
            Repr::Int(_) | Repr::Wide(_) => false,
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self == Self::from(0)
    }

    /// The integer that `round` makes of it.
    pub(crate) fn rounded(self, round: fn(f64) -> f64) -> Option<Self> {
        match self.exact().map(Exact::trimmed) {
            Some(whole) if !whole.is_decimal() => Some(whole.into_number()),
            _ => {
                let float = Some(round(self.to_f64())).filter(|float| float.is_finite())?;
                Some(Exact::from_whole_float(float).map_or(float.into(), Exact::into_number))
            }
        }
    }
}

fn compare_with_float(exact: Exact, float: f64) -> Option<Ordering> {
    let whole = Exact::from_whole_float(float);
    match whole.or_else(|| Exact::parse(&float.to_string())) {
        Some(other) => Some(exact.compare(other)),
        None if float.abs() > 1.0 => 0.0.partial_cmp(&float),
        None => exact.to_f64().partial_cmp(&float),
    }
}

impl Exact {
    fn into_number(self) -> Number {
        let small = if self.is_decimal() {
            None
        } else {
            self.to_integer()
        };
        Number(small.map_or(Repr::Wide(self), Repr::Int))
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Number {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self.0, other.0) {
            (Repr::Int(a), Repr::Int(b)) => Some(a.cmp(&b)),
            (Repr::Float(a), Repr::Float(b)) => a.partial_cmp(&b),
            (Repr::Float(a), Repr::Int(b)) if b.unsigned_abs() < EXACT_IN_FLOAT => {
                a.partial_cmp(&(b as f64))
            }
            (Repr::Int(a), Repr::Float(b)) if a.unsigned_abs() < EXACT_IN_FLOAT => {
                (a as f64).partial_cmp(&b)
            }
            _ => self.compare_mixed(*other),
        }
    }
}

/// Prints `7.0` as `7`. A decimal keeps its trailing zeros.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        match self.0 {
            Repr::Int(int) => int.fmt(f),
            Repr::Float(float) => (float + 0.0).fmt(f),
            Repr::Single(single) => (single + 0.0).fmt(f),
            Repr::Wide(exact) => exact.fmt(f),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Repr::Float(float) => float.fmt(f),
            Repr::Single(single) => single.fmt(f),
            _ => fmt::Display::fmt(self, f),
        }
    }
}

macro_rules! number_from {
    ($($($ty:ty),+ => |$value:ident| $number:expr;)+) => {$($(
        impl From<$ty> for Number {
            #[inline]
            fn from($value: $ty) -> Self {
                $number
            }
        }
    )+)+};
}

number_from! {
    i8, i16, i32, u8, u16, u32 => |int| Self(Repr::Int(int.into()));
    i64 => |int| Self(Repr::Int(int));
    isize => |int| Self::from(int as i64);
    usize => |int| Self::from(int as u64);
    u64 => |int| i64::try_from(int).map_or_else(|_| u128::from(int).into(), Self::from);
    i128 => |int| Exact::new(int < 0, int.unsigned_abs(), 0).into_number();
    u128 => |int| Exact::new(false, int, 0).into_number();
    f32 => |single| Self(Repr::Single(single));
    f64 => |float| Self(Repr::Float(float));
}
