#![doc = include_str!("../docs/tour.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[doc(inline)]
pub use tpath_core::*;
pub use tpath_derive::Tree;
#[cfg(feature = "path-macro")]
#[doc(hidden)]
pub use tpath_derive::check_path as __check_path;

/// A `&'static` [`TPath`] whose syntax is checked at compile time, and which is parsed once at run time.
///
/// ```
/// let odd = tpath::path!("*[. % 2 = 1]");
/// assert_eq!(odd.count(&[1, 2, 3])?, 2);
/// # Ok::<(), tpath::Error>(())
/// ```
///
/// ```compile_fail
/// tpath::path!("*[. % 2 = 1");
/// ```
#[cfg(feature = "path-macro")]
#[macro_export]
macro_rules! path {
    ($text:literal $(,)?) => {{
        $crate::__check_path!($text);
        static PATH: $crate::__private::LazyLock<$crate::TPath> =
            $crate::__private::LazyLock::new(|| $crate::__private::checked_path($text));
        &*PATH
    }};
}
