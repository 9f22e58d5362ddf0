//! Runs the Rust examples in the README and the manual as doctests.

macro_rules! pages {
    ($($name:ident $file:literal)+) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../", $file, ".md"))]
        mod $name {}
    )+};
}

pages! {
    readme "README" checking "docs/checking" derive "docs/derive" editing "docs/editing" limits "docs/limits"
    many_queries "docs/many-queries" navigators "docs/navigators" nodes "docs/nodes" queries "docs/queries"
    shell "docs/shell" walking "docs/walking"
}
