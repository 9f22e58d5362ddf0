//! The form in which `#[derive(Serialize)]` would write a node. Serde output and the copies that a
//! patch makes both follow it.

use crate::base::error::{Error, ErrorKind};
use crate::cursor::Node;
use crate::model::{Access, Kind, Layout, Role, Style, Tags};

/// serde recurses over a value, and cannot be asked to grow its stack.
pub(crate) const DEEPEST: usize = 512;

/// What serde writes for a container, inside the map of one entry that a variant gets.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SerdeForm {
    /// Its children as they are: a map if they have keys, and else a sequence.
    Children,
    /// A node with declared tags or attributes, for which serde has no form.
    Element,
    Unit,
    /// Its only child.
    Newtype,
    Struct,
    Tuple,
}

impl SerdeForm {
    #[inline]
    pub(crate) fn of(layout: &Layout) -> Self {
        let is_markup = |role: Role| !matches!(role, Role::Child | Role::Flatten);
        match layout.style {
            _ if layout.is_serialized => Self::Children,
            _ if layout.tags != Tags::Static
                || layout.kind == Kind::Element
                || layout.fields.iter().any(|field| is_markup(field.role)) =>
            {
                Self::Element
            }
            _ if layout.access == Access::Roles
                || matches!(layout.kind, Kind::List | Kind::Map) =>
            {
                Self::Children
            }
            Style::Unit => Self::Unit,
            Style::Newtype => Self::Newtype,
            Style::Struct => Self::Struct,
            _ => Self::Tuple,
        }
    }
}

/// The variant that serde writes as a key around a container. A type that follows serde has that
/// level in its tree already.
#[inline]
pub(crate) fn variant_key(layout: &Layout) -> Option<&'static str> {
    if layout.is_serialized || !layout.kind.is_container() {
        return None;
    }
    layout.variant
}

/// Refuses a node that serde could not finish writing. `depth` counts from the node that is
/// written, and `verb` names the job in the error.
#[inline]
pub(crate) fn check_writable(node: &Node<'_>, depth: usize, verb: &str) -> Result<(), Error> {
    let error = if node.is_cycle() {
        let message = format!("cannot {verb} a value that holds itself");
        Error::new(ErrorKind::Cycle, message)
    } else if depth > DEEPEST {
        let message = format!("cannot {verb} data more than {DEEPEST} levels deep");
        Error::new(ErrorKind::Limit, message)
    } else {
        return Ok(());
    };
    Err(error.at(|| node.pointer()))
}
