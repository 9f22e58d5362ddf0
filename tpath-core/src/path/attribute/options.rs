//! The settings that a path is compiled and run with.

use std::sync::Arc;

use super::Library;
use crate::base::limits::Limits;
use crate::cursor::Node;

pub(crate) type LogSink = Arc<dyn Fn(&str) + Send + Sync>;
pub(crate) type HideTest = Arc<dyn Fn(&Node<'_>) -> bool + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub(crate) classic: bool,
    pub(crate) one_based: bool,
    pub(crate) case_insensitive: bool,
    pub(crate) shared_once: bool,
    /// Take no short cut, so that tests can compare the answers.
    pub(crate) plain: bool,
    /// A child step matches a keyed node by its key alone, and finds fields that serde leaves out.
    pub(crate) is_for_patch: bool,
    pub(crate) limits: Limits,
    pub(crate) hide: Vec<HideTest>,
    /// `None` is standard error.
    pub(crate) log: Option<LogSink>,
    /// `None` is the built-in library.
    pub(crate) library: Option<Arc<Library>>,
}

impl Options {
    pub(crate) fn library(&self) -> &Library {
        self.library
            .as_deref()
            .unwrap_or_else(|| super::builtin::library())
    }

    #[inline]
    pub(crate) fn hides_nodes(&self) -> bool {
        self.shared_once || !self.hide.is_empty()
    }

    /// The settings that change which nodes a text selects.
    pub(crate) fn dialect(&self) -> [bool; 4] {
        [
            self.classic,
            self.one_based,
            self.case_insensitive,
            self.shared_once,
        ]
    }
}
