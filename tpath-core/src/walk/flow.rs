//! What a callback says about how to go on.

use std::ops::ControlFlow;

use crate::base::error::Error;

/// How a walk goes on after a callback.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Flow {
    /// Go on as usual.
    #[default]
    Continue,
    /// Leave this node's contents out. It changes nothing where they were visited first.
    Skip,
    /// End the walk, which is no error.
    Stop,
}

impl Flow {
    /// Whether the walk goes on, and if so whether into the node's contents.
    #[inline(always)]
    pub(super) fn enters(self) -> ControlFlow<(), bool> {
        match self {
            Self::Continue => ControlFlow::Continue(true),
            Self::Skip => ControlFlow::Continue(false),
            Self::Stop => ControlFlow::Break(()),
        }
    }
}

/// What a callback may return: `()`, a [`Flow`], or a `Result` of either.
///
/// With a `Result`, the walk ends at the first error and hands it back in a [`WalkError`]:
///
/// ```
/// use tpath::{Tree, WalkError};
///
/// let outcome = vec!["7", "x"].each(|text: &str| text.parse::<u8>().map(drop));
/// assert!(matches!(outcome, Err(WalkError::Callback(std::num::ParseIntError { .. }))));
/// ```
#[diagnostic::on_unimplemented(
    message = "a callback cannot return `{Self}`",
    note = "return `()`, a `Flow`, or a `Result` of either; to change a value, assign through its `&mut`"
)]
pub trait Outcome {
    /// The error of the walk as a whole.
    type Error: From<Error>;

    #[doc(hidden)]
    fn into_flow(self) -> Result<Flow, Self::Error>;
}

/// The failure of a walk whose callback can fail.
#[derive(Debug, thiserror::Error)]
pub enum WalkError<E> {
    /// The walk itself failed.
    #[error(transparent)]
    Tree(#[from] Error),
    /// The callback returned this.
    #[error("{0}")]
    Callback(E),
}

impl<E: Into<Box<dyn std::error::Error + Send + Sync>>> From<WalkError<E>> for Error {
    fn from(error: WalkError<E>) -> Self {
        match error {
            WalkError::Tree(error) => error,
            WalkError::Callback(error) => Self::custom(error),
        }
    }
}

impl Outcome for () {
    type Error = Error;

    #[inline(always)]
    fn into_flow(self) -> Result<Flow, Error> {
        Ok(Flow::Continue)
    }
}

impl Outcome for Flow {
    type Error = Error;

    #[inline(always)]
    fn into_flow(self) -> Result<Flow, Error> {
        Ok(self)
    }
}

impl<R: Outcome<Error = Error>, E> Outcome for Result<R, E> {
    type Error = WalkError<E>;

    #[inline(always)]
    fn into_flow(self) -> Result<Flow, WalkError<E>> {
        Ok(self.map_err(WalkError::Callback)?.into_flow()?)
    }
}

/// Names `!`, the type of a callback whose body is `todo!()` or `panic!()`.
pub trait Returns {
    type Output;
}

impl<R> Returns for fn() -> R {
    type Output = R;
}

#[doc(hidden)]
#[diagnostic::do_not_recommend]
impl Outcome for <fn() -> ! as Returns>::Output {
    type Error = Error;

    fn into_flow(self) -> Result<Flow, Error> {
        self
    }
}

/// Keeps a callback's error while the walk that called it winds down.
pub(super) struct Pending<E>(pub(super) Option<E>);

impl<E: From<Error>> Pending<E> {
    #[inline(always)]
    pub(super) fn flow(&mut self, outcome: Result<Flow, E>) -> Flow {
        outcome.unwrap_or_else(|error| {
            self.0 = Some(error);
            Flow::Stop
        })
    }

    pub(super) fn finish<T>(self, walked: Result<T, Error>) -> Result<T, E> {
        self.0.map_or_else(|| Ok(walked?), Err)
    }
}
