//! Integers and decimals of up to 128 bits, with arithmetic that reports overflow.

use std::cmp::Ordering;
use std::fmt;

/// `digits / 10^scale`, with a sign. Zero is never negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exact {
    negative: bool,
    /// Two halves, because a `u128` would double the alignment of every `Scalar`.
    halves: [u64; 2],
    scale: u8,
}

impl Exact {
    pub(super) fn new(negative: bool, digits: u128, scale: u8) -> Self {
        Self {
            negative: negative && digits != 0,
            halves: [digits as u64, (digits >> 64) as u64],
            scale,
        }
    }

    /// Reads `-12` or `12.50`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = whole
            .chars()
            .chain(fraction.chars())
            .try_fold(0_u128, |sum, digit| {
                sum.checked_mul(10)?.checked_add(digit.to_digit(10)?.into())
            })?;
        Some(Self::new(
            text.starts_with('-'),
            digits,
            fraction.len().try_into().ok()?,
        ))
    }

    pub(super) fn from_whole_float(float: f64) -> Option<Self> {
        let fits = float.fract() == 0.0 && float.abs() < u128::MAX as f64;
        fits.then(|| Self::new(float < 0.0, float.abs() as u128, 0))
    }

    fn digits(self) -> u128 {
        u128::from(self.halves[0]) | u128::from(self.halves[1]) << 64
    }

    pub(super) fn is_decimal(self) -> bool {
        self.scale > 0
    }

    /// Without trailing zeros after the point.
    pub(super) fn trimmed(self) -> Self {
        let mut digits = self.digits();
        let mut scale = self.scale;
        while scale > 0 && digits.is_multiple_of(10) {
            (digits, scale) = (digits / 10, scale - 1);
        }
        Self::new(self.negative, digits, scale)
    }

    pub(super) fn to_integer<T: TryFrom<i128> + TryFrom<u128>>(self) -> Option<T> {
        match self.trimmed() {
            whole if whole.is_decimal() => None,
            whole if whole.negative => {
                T::try_from(0_i128.checked_sub_unsigned(whole.digits())?).ok()
            }
            whole => T::try_from(whole.digits()).ok(),
        }
    }

    pub(super) fn to_f64(self) -> f64 {
        match (self.scale, self.negative) {
            (0, false) => self.digits() as f64,
            (0, true) => -(self.digits() as f64),
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    fn digits_at(self, scale: u8) -> Option<u128> {
        (self.scale..scale).try_fold(self.digits(), |digits, _| digits.checked_mul(10))
    }

    fn aligned(self, other: Self) -> Option<(u128, u128, u8)> {
        let scale = self.scale.max(other.scale);
        Some((self.digits_at(scale)?, other.digits_at(scale)?, scale))
    }

    pub(super) fn compare(self, other: Self) -> Ordering {
        // Only the one with the smaller scale can overflow, and then it is the larger.
        let size = self
            .aligned(other)
            .map_or(other.scale.cmp(&self.scale), |(a, b, _)| a.cmp(&b));
        other
            .negative
            .cmp(&self.negative)
            .then(if self.negative { size.reverse() } else { size })
    }

    pub(super) fn negated(self) -> Self {
        Self::new(!self.negative, self.digits(), self.scale)
    }

    pub(super) fn plus(self, other: Self) -> Option<Self> {
        let (a, b, scale) = self.aligned(other)?;
        Some(if self.negative == other.negative {
            Self::new(self.negative, a.checked_add(b)?, scale)
        } else {
            Self::new(self.negative == (a > b), a.abs_diff(b), scale)
        })
    }

    pub(super) fn times(self, other: Self) -> Option<Self> {
        let digits = self.digits().checked_mul(other.digits())?;
        Some(Self::new(
            self.negative != other.negative,
            digits,
            self.scale.checked_add(other.scale)?,
        ))
    }

    /// The quotient, if it is whole.
    pub(super) fn divided_evenly(self, other: Self) -> Option<Self> {
        let (a, b, _) = self.aligned(other)?;
        (a.checked_rem(b)? == 0).then(|| Self::new(self.negative != other.negative, a / b, 0))
    }

    /// The quotient, if it is a decimal that fits.
    pub(super) fn divided_finitely(self, other: Self) -> Option<Self> {
        let (a, b, _) = self.aligned(other).filter(|(_, b, _)| *b != 0)?;
        let shifted = std::iter::successors(Some(a), |digits| digits.checked_mul(10));
        let (scale, digits) = (0..=u8::MAX)
            .zip(shifted)
            .find(|(_, digits)| digits % b == 0)?;
        Some(Self::new(
            self.negative != other.negative,
            digits / b,
            scale,
        ))
    }

    /// The remainder with the divisor's sign.
    pub(super) fn modulo(self, other: Self) -> Option<Self> {
        let (a, b, scale) = self.aligned(other)?;
        let rest = a.checked_rem(b)?;
        let rest = if rest != 0 && self.negative != other.negative {
            b - rest
        } else {
            rest
        };
        Some(Self::new(other.negative, rest, scale))
    }

    pub(super) fn power(self, exponent: Self) -> Option<Self> {
        let exponent: u32 = exponent.to_integer()?;
        let scale = u32::from(self.scale)
            .checked_mul(exponent)?
            .try_into()
            .ok()?;
        Some(Self::new(
            self.negative && exponent % 2 == 1,
            self.digits().checked_pow(exponent)?,
            scale,
        ))
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = usize::from(self.scale);
        let mut digits = format!("{:01$}", self.digits(), scale + 1);
        if scale > 0 {
            digits.insert(digits.len() - scale, '.');
        }
        f.pad_integral(!self.negative, "", &digits)
    }
}
