// The first definition of a link wins, so these take the place of those that point to files.
#![doc = include_str!("links.md")]
#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[doc(inline)]
pub use tpath_core::*;
pub use tpath_derive::Tree;
#[cfg(feature = "path-macro")]
#[doc(hidden)]
pub use tpath_derive::check_path as __check_path;

// Named as well, because a glob hides from the docs which feature an item needs.
#[cfg(feature = "jsonpath")]
#[doc(inline)]
pub use tpath_core::JsonPath;
#[cfg(feature = "pest")]
#[doc(inline)]
pub use tpath_core::Pest;
#[cfg(feature = "shell")]
#[doc(inline)]
pub use tpath_core::Shell;
#[cfg(feature = "serde")]
#[doc(inline)]
pub use tpath_core::Snapshot;
#[cfg(feature = "roxmltree")]
#[doc(inline)]
pub use tpath_core::Xml;

/// A `&'static` [`TPath`] whose syntax is checked at compile time, and which is parsed once at run
/// time.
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

/// The manual. Start with the [tutorial](guide::tutorial). This module holds no code.
// The workspace's root package runs the examples in these pages, with every feature on.
#[cfg(all(doc, not(doctest)))]
pub mod guide {
    macro_rules! pages {
        ($($name:ident $file:literal)+) => {$(
            #[doc = include_str!("links.md")]
#[doc = include_str!(concat!("../docs/", $file, ".md"))]
            pub mod $name {}
        )+};
    }

    pages! {
        attributes "attributes" comparing "comparing" compatibility "compatibility" derive "derive" editing "editing"
        jsonpath "jsonpath"
        language "language" limits "limits" many_queries "many-queries" navigators "navigators" nodes "nodes"
        passes "passes" patches "patches" performance "performance" queries "queries" recipes "recipes" serde "serde" serializing "serializing"
        shell "shell"
        troubleshooting "troubleshooting" tutorial "tutorial" walking "walking"
    }
}
