//! `rmap_text`. The forms lead down to the leaves, and the dynamic walk takes over from there.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use super::traversal::{Mode, Options, Traversal};
use super::{NodeMut, Rewrite};
use crate::base::error::Error;
use crate::model::form::{Lent, LentMut};
use crate::model::{
    Barrier, Borrow, CastOptions, Form, Found, Frame, InStatic, ReadNode, TreeForm, View,
    VisitText, WalkFlow, downcast,
};

pub(super) fn rmap_text<S: TreeForm + ?Sized>(
    tree: &mut S,
    options: Options,
    callback: impl FnMut(&NodeMut<'_>, &str) -> Option<String>,
) -> Result<(), Error> {
    let mut walk = TextWalk {
        traversal: Traversal::new(tree, Mode::Write, options),
        callback: TextCallback(callback),
    };
    walk.traversal.is_for_text = true;
    let _ = S::Form::walk_to_text(tree, &Frame::root(InStatic::UNKNOWN), &mut walk);
    walk.traversal.finish(tree)
}

struct TextWalk<F> {
    traversal: Traversal,
    callback: TextCallback<F>,
}

impl<F: FnMut(&NodeMut<'_>, &str) -> Option<String>> VisitText for TextWalk<F> {
    #[inline]
    fn visit<T: TreeForm + ?Sized>(&mut self, value: &mut T, frame: &Frame<'_>) -> WalkFlow {
        // Most leaves are strings whose text stays. For those, nothing is called through `dyn`.
        let is_plain_text = const { T::Form::IS_LEAF }
            && !T::Form::view(value).has(View::SHARED)
            && matches!(
                downcast::<str>(value, CastOptions::default()),
                Found::Yes(_)
            );
        let mut value = LentMut(value);
        let outcome = if is_plain_text {
            self.map_str(&mut value, frame)
        } else {
            self.traversal
                .take_over(Borrow::Mutable(&mut value), frame, &mut self.callback)
        };
        match outcome {
            Ok(()) => WalkFlow::Continue(()),
            failure => self.traversal.record_outcome(failure),
        }
    }
}

impl<F: FnMut(&NodeMut<'_>, &str) -> Option<String>> TextWalk<F> {
    #[inline(always)]
    fn map_str<T: TreeForm + ?Sized>(
        &mut self,
        value: &mut LentMut<'_, T>,
        frame: &Frame<'_>,
    ) -> Result<(), Error> {
        let shared = Lent::new(&*value.0);
        let Found::Yes(text) = downcast::<str>(shared.0, CastOptions::default()) else {
            return Ok(());
        };
        // The callback gets a `&NodeMut`, through which it can only read.
        let leaf = NodeMut::new(
            Borrow::Shared(&shared, Barrier::ReadingCall),
            frame,
            &mut self.traversal,
        );
        let Some(replacement) = self.callback.0(&leaf, text) else {
            return Ok(());
        };
        let outcome =
            NodeMut::new(Borrow::Mutable(value), frame, &mut self.traversal).set_text(&replacement);
        outcome.inspect_err(|_| self.traversal.note_error_at(value.node_identity()))
    }
}

struct TextCallback<F>(F);

impl<F: FnMut(&NodeMut<'_>, &str) -> Option<String>> Rewrite for TextCallback<F> {
    /// A walk for text is shown only leaves.
    fn visit(&mut self, leaf: &mut NodeMut<'_>) -> Result<(), Error> {
        if let Some(replacement) = leaf.text().map(|text| self.0(leaf, &text)) {
            return replacement.map_or(Ok(()), |text| leaf.set_text(&text));
        }
        // A field marked `opaque` or `display` may be text all the same.
        macro_rules! by_type {
            ($($ty:ty),+) => {$(
                if let Some(text) = leaf.get::<$ty>().and_then(|own| AsRef::<OsStr>::as_ref(&**own).to_str()) {
                    return self.0(leaf, text).map_or(Ok(()), |text| leaf.set(<$ty>::from(text)));
                }
            )+};
        }
        if leaf.is_adapted_leaf() {
            by_type!(
                String,
                Box<str>,
                Rc<str>,
                Arc<str>,
                Cow<'static, str>,
                PathBuf,
                OsString
            );
        }
        Ok(())
    }
}
