//! A tree as a stream of balanced events, for serializers.

use super::serde_form::variant_key;
use crate::base::limits::Limits;
use crate::base::scalar::{Number, Scalar};
use crate::base::stack;
use crate::cursor::{Budget, Node, Source, Stop};
use crate::model::{Key, Kind, Style};
use crate::walk::WalkError;

/// Receives a tree as balanced events. By default each value goes to [`scalar`](Self::scalar), and
/// every other event does nothing.
///
/// The events of each node stand between `begin_value` and `end_value`, which give that node. It tells its
/// [type](Node::ty), its [field](Node::field) and its [key](Node::key_node).
///
/// A container is its `begin_…`, any attributes and declared value, its children, and its `end_…`.
/// Each child stands between `key` and `end_key`, or `item` and `end_item`. A variant with fields
/// is a struct or list between `begin_variant` and `end_variant`. A shared value is given in full
/// under each owner, and a cycle is cut with a back-reference. In XML, text between elements comes
/// between their items.
///
/// ```
/// use std::fmt::{self, Write};
/// use tpath::{Node, Number, Visitor};
///
/// struct Lisp(String);
///
/// impl Visitor for Lisp {
///     type Error = fmt::Error;
///     fn begin_list(&mut self, _: &Node<'_>) -> fmt::Result { self.0.write_char('(') }
///     fn end_list(&mut self, _: &Node<'_>) -> fmt::Result { self.0.write_char(')') }
///     fn item(&mut self, index: usize) -> fmt::Result { self.0.write_str(if index > 0 { " " } else { "" }) }
///     fn number(&mut self, number: Number) -> fmt::Result { write!(self.0, "{number}") }
/// }
///
/// let mut lisp = Lisp(String::new());
/// lisp.visit(&(1, [2.5, 3.0]))?;
/// assert_eq!(lisp.0, "(1 (2.5 3))");
/// # Ok::<(), tpath::Error>(())
/// ```
#[allow(unused_variables, reason = "the names are for the docs")]
#[expect(
    clippy::missing_errors_doc,
    reason = "an error from any event ends the visit, and is handed back"
)]
pub trait Visitor {
    /// What an event can fail with. It ends the visit.
    type Error;

    /// A value begins. This comes before its other events.
    fn begin_value(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// It ends.
    fn end_value(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// The content of a `Some` begins.
    fn begin_some(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
    /// It ends.
    fn end_some(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
    /// A struct, or a navigator's element, begins.
    fn begin_struct(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// It ends.
    fn end_struct(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// A variant with fields begins.
    fn begin_variant(&mut self, name: &str) -> Result<(), Self::Error> {
        Ok(())
    }
    /// It ends.
    fn end_variant(&mut self, name: &str) -> Result<(), Self::Error> {
        Ok(())
    }
    /// A list, set or tuple begins.
    fn begin_list(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// It ends.
    fn end_list(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// A map begins.
    fn begin_map(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// It ends.
    fn end_map(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// A child with a key follows; it is the container's child number `index`.
    fn key(&mut self, key: &str, index: usize) -> Result<(), Self::Error> {
        Ok(())
    }
    /// That child has ended.
    fn end_key(&mut self, key: &str) -> Result<(), Self::Error> {
        Ok(())
    }
    /// A child with no key follows.
    fn item(&mut self, index: usize) -> Result<(), Self::Error> {
        Ok(())
    }
    /// That child has ended.
    fn end_item(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
    /// An own attribute of the element that has just begun. A list gives one event for each value.
    fn attribute(&mut self, name: &str, value: &Scalar<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
    /// Any value for which the visitor has no event of its own: a null, boolean, number or text.
    fn scalar(&mut self, value: &Scalar<'_>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// A null.
    fn null(&mut self) -> Result<(), Self::Error> {
        self.scalar(&Scalar::Null)
    }
    /// A `()`, or a unit struct that follows serde. By default it is a null.
    fn unit(&mut self) -> Result<(), Self::Error> {
        self.null()
    }
    /// A boolean.
    fn boolean(&mut self, value: bool) -> Result<(), Self::Error> {
        self.scalar(&value.into())
    }
    /// A number.
    fn number(&mut self, value: Number) -> Result<(), Self::Error> {
        self.scalar(&value.into())
    }
    /// Text or a time.
    fn text(&mut self, value: &str) -> Result<(), Self::Error> {
        self.scalar(&value.into())
    }
    /// A unit variant. By default it is its name as text.
    fn unit_variant(&mut self, name: &str) -> Result<(), Self::Error> {
        self.text(name)
    }
    /// A leaf with no readable value, such as a secret. By default it is a null.
    fn opaque(&mut self, node: &Node<'_>) -> Result<(), Self::Error> {
        self.null()
    }
    /// A value that is the same as `target`, one of the containers that it is in.
    fn back_reference(&mut self, target: &Node<'_>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Asked after a container's `begin_…`. Saying no goes straight to its `end_…`.
    fn enters(&mut self, node: &Node<'_>) -> Result<bool, Self::Error> {
        Ok(true)
    }

    /// Sends this visitor the events of a tree, of a node, or of each node of a selection.
    ///
    /// # Errors
    ///
    /// If an event fails, a cell is busy or poisoned, or shared values unfold to more nodes than
    /// the default [`Limits`] allow.
    fn visit<S: Source + ?Sized>(&mut self, root: &S) -> Result<(), WalkError<Self::Error>>
    where
        Self: Sized,
    {
        let limits = Limits::default();
        let mut failure = None;
        Stop::ended_early(root.each_start(&mut |start, _| {
            failure = send(self, start, &Budget::new(&limits, start)).err();
            if failure.is_some() {
                Err(Stop::Enough)
            } else {
                Ok(())
            }
        }))?;
        failure.map_or(Ok(()), Err)
    }
}

type Sent<V> = Result<(), WalkError<<V as Visitor>::Error>>;

#[cfg_attr(not(debug_assertions), inline(always))]
fn send<V: Visitor>(visitor: &mut V, node: &Node<'_>, budget: &Budget<'_>) -> Sent<V> {
    budget.spend(4)?;
    visitor.begin_value(node).map_err(WalkError::Callback)?;
    let somes = if node.is_in_some() { node.somes() } else { 0 };
    for _ in 0..somes {
        visitor.begin_some().map_err(WalkError::Callback)?;
    }
    if node.kind().is_container() {
        stack::grow(|| send_container(visitor, node, budget))?;
    } else {
        send_leaf(visitor, node).map_err(WalkError::Callback)?;
    }
    for _ in 0..somes {
        visitor.end_some().map_err(WalkError::Callback)?;
    }
    visitor.end_value(node).map_err(WalkError::Callback)
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn send_leaf<V: Visitor>(visitor: &mut V, node: &Node<'_>) -> Result<(), V::Error> {
    let layout = node.layout();
    match (layout.kind, layout.unit_variant()) {
        (_, Some(name)) => visitor.unit_variant(name),
        (Kind::Null, _) if layout.style == Style::Null || node.identity().is::<()>() => {
            visitor.unit()
        }
        _ => match &node.leaf_value() {
            Some(value) => send_scalar(visitor, value),
            None => visitor.opaque(node),
        },
    }
}

#[inline(always)]
fn send_scalar<V: Visitor>(visitor: &mut V, value: &Scalar<'_>) -> Result<(), V::Error> {
    match value {
        Scalar::Null => visitor.null(),
        Scalar::Bool(flag) => visitor.boolean(*flag),
        Scalar::Number(number) => visitor.number(*number),
        Scalar::Text(text) | Scalar::Time(text) => visitor.text(text),
    }
}

fn send_container<V: Visitor>(visitor: &mut V, node: &Node<'_>, budget: &Budget<'_>) -> Sent<V> {
    type Event<V> = fn(&mut V, &Node<'_>) -> Result<(), <V as Visitor>::Error>;
    let (begin, end): (Event<V>, Event<V>) = match node.kind() {
        Kind::List | Kind::Tuple => (V::begin_list, V::end_list),
        Kind::Map => (V::begin_map, V::end_map),
        _ => (V::begin_struct, V::end_struct),
    };
    let own = WalkError::Callback;
    if let Some(target) = node.is_cycle().then(|| node.same_ancestor(0)).flatten() {
        return visitor.back_reference(target).map_err(own);
    }
    let variant = variant_key(node.layout());
    variant
        .map_or(Ok(()), |name| visitor.begin_variant(name))
        .and_then(|()| begin(visitor, node))
        .map_err(own)?;
    if visitor.enters(node).map_err(own)? {
        if node.has_roles() || node.kind() == Kind::Element {
            send_own(visitor, node)?;
        }
        if node.kind() == Kind::Element {
            send_elements(visitor, node, budget)?;
        } else {
            node.each_child(
                |_| true,
                #[inline(always)]
                |child| send_child(visitor, child, budget),
            )?;
        }
    }
    end(visitor, node)
        .and_then(|()| variant.map_or(Ok(()), |name| visitor.end_variant(name)))
        .map_err(own)
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn send_child<V: Visitor>(visitor: &mut V, child: &Node<'_>, budget: &Budget<'_>) -> Sent<V> {
    let index = child.position();
    let printed;
    // Most keys are names, and borrowing those leaves nothing to drop.
    let key = match child.raw_key() {
        Key::None => None,
        Key::Name(name) => Some(name),
        Key::Value(_) => {
            printed = child.key();
            printed.as_deref()
        }
    };
    match key {
        Some(key) => visitor.key(key, index),
        None => visitor.item(index),
    }
    .map_err(WalkError::Callback)?;
    send(visitor, child, budget)?;
    match key {
        Some(key) => visitor.end_key(key),
        None => visitor.end_item(),
    }
    .map_err(WalkError::Callback)
}

/// The children of a navigator's node, and the text between them.
fn send_elements<V: Visitor>(visitor: &mut V, node: &Node<'_>, budget: &Budget<'_>) -> Sent<V> {
    let count = node.child_count()?;
    let send_text = |visitor: &mut V, child: &Node<'_>, is_after: bool| {
        child
            .text_beside(is_after)
            .map_or(Ok(()), |text| visitor.text(&text))
            .map_err(WalkError::Callback)
    };
    node.each_child(
        |_| true,
        |child| {
            send_text(visitor, child, false)?;
            send_child(visitor, child, budget)?;
            if child.position() + 1 == count {
                send_text(visitor, child, true)
            } else {
                Ok(())
            }
        },
    )
}

/// The attributes and the value of an element.
fn send_own<V: Visitor>(visitor: &mut V, node: &Node<'_>) -> Sent<V> {
    for (name, attribute) in node.stored_attributes()? {
        attribute
            .scalars()
            .iter()
            .try_for_each(|value| visitor.attribute(&name, value))
            .map_err(WalkError::Callback)?;
    }
    node.own_text()?
        .map_or(Ok(()), |value| send_scalar(visitor, &value))
        .map_err(WalkError::Callback)
}
