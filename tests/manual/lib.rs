//! Runs the Rust examples in the manual as doctests. Those in the README run with the crate
//! `tpath`.

macro_rules! pages {
    ($($name:ident $file:literal)+) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../docs/", $file, ".md"))]
        mod $name {}
    )+};
}

pages! {
    comparing "comparing" derive "derive" editing "editing" jsonpath "jsonpath" limits "limits" many_queries "many-queries"
    navigators "navigators" nodes "nodes" passes "passes" patches "patches" queries "queries" recipes "recipes"
    serde "serde" serializing "serializing"
    shell "shell" troubleshooting "troubleshooting" tutorial "tutorial" walking "walking"
}
