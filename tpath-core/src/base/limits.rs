//! Bounds on what one path may cost.

use crate::base::error::{Error, ErrorKind};

/// Bounds that keep a path from outside from exhausting time or memory.
///
/// The defaults are far above ordinary use. Passing one is an [`ErrorKind::Limit`] that names it.
///
/// ```
/// use tpath::{Compiler, Limits};
///
/// let mut limits = Limits::default();
/// limits.nesting = 2;
/// assert!(Compiler::new().limits(limits).compile("a[b[c[d]]]").is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in the text of a path. 65,536 by default.
    pub path_length: usize,
    /// Depth of brackets, arguments and operators; each operator of a chain counts. 256 by default.
    pub nesting: usize,
    /// The largest number in `{n,m}`. 10,000 by default.
    pub repetition: usize,
    /// Bytes that the compiled regexes of one path may take together. 32 MiB by default.
    pub regex_size: usize,
    /// Bytes in a string or list that a path builds, and in all its variables. 16 MiB by default.
    pub string_size: usize,
    /// Units of work in one evaluation on a tree of any size; trying one node is one unit.
    /// 20 million by default.
    pub work: u64,
    /// Further units for each node that the tree holds, and for each 16 bytes of its text. A shared
    /// value counts once. 512 by default.
    pub work_per_node: u64,
    /// Elements that [`TPath::create`](crate::TPath::create) may add to a list to reach an index.
    /// 1,024 by default.
    pub list_padding: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl Limits {
    pub(crate) const DEFAULT: Self = Self {
        path_length: 1 << 16,
        nesting: 256,
        repetition: 10_000,
        regex_size: 32 << 20,
        string_size: 16 << 20,
        work: 20_000_000,
        work_per_node: 512,
        list_padding: 1024,
    };

    pub(crate) fn check_path_length(&self, text: &str) -> Result<(), Error> {
        if text.len() > self.path_length {
            return Err(exceeded(
                &format!("the path is {} bytes long", text.len()),
                "path_length",
                self.path_length,
            ));
        }
        Ok(())
    }
}

/// The error for passing the limit `name`; `what` says how.
pub(crate) fn exceeded(what: &str, name: &str, limit: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("{what}: the `{name}` limit is {limit}"),
    )
}
