//! Variables: those that the caller binds, and those that an evaluation stores.

use std::cell::OnceCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::Eval;
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::cursor::{Match, Node, PlaceId, Selection};
use crate::path::attribute::{Host, Value};

/// Values for a path to read with `@var('name')`, and to leave behind with `@var('name', value)`.
///
/// Binding is how outside text gets into a query: it is never read as syntax. A bound path shares
/// the variables that it was given, so that they can be read afterwards; a clone is a separate
/// copy.
///
/// ```
/// use tpath::{TPath, Variables};
///
/// let names = vec!["Ada", "'] | //*"];
/// let path = TPath::parse("*[. = @var('name')][@var('at', @index)]")?;
///
/// let variables = Variables::new().with("name", "'] | //*");
/// assert_eq!(path.bind(&variables).count(&names)?, 1);
/// assert_eq!(variables.get("at").to_number(), Some(1.into()));
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Variables(Arc<Mutex<FxHashMap<String, Stored>>>);

#[derive(Clone, Debug)]
enum Item {
    Scalar(Scalar<'static>),
    /// Only while the evaluation runs.
    Node(PlaceId),
}

/// A value with no lifetime. Lists are flat, so that storing one inside itself cannot make it deep.
#[derive(Clone, Debug)]
enum Stored {
    One(Item),
    Nodes(Vec<PlaceId>),
    List(Vec<Item>),
}

/// What one evaluation has stored; `None` is a variable that it cleared.
#[derive(Default)]
pub(super) struct Store {
    changed: FxHashMap<String, (Option<Stored>, usize)>,
    bytes: usize,
}

impl Clone for Variables {
    fn clone(&self) -> Self {
        Self(Arc::new(Mutex::new(self.values().clone())))
    }
}

/// A handle to the caller's variables.
pub(crate) struct Bound(pub(crate) Variables);

impl Bound {
    pub(crate) fn to(variables: &Variables) -> Self {
        Self(Variables(Arc::clone(&variables.0)))
    }
}

impl Clone for Bound {
    fn clone(&self) -> Self {
        Self::to(&self.0)
    }
}

impl Variables {
    /// No variables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a variable.
    #[must_use]
    pub fn with<'v>(self, name: &str, value: impl Into<Scalar<'v>>) -> Self {
        self.set(
            name,
            Some(Stored::One(Item::Scalar(value.into().into_owned()))),
        );
        self
    }

    /// Sets a variable to several values. A comparison with it holds if it holds for one of them.
    #[must_use]
    pub fn with_list<'v>(
        self,
        name: &str,
        values: impl IntoIterator<Item: Into<Scalar<'v>>>,
    ) -> Self {
        let items = values
            .into_iter()
            .map(|value| Item::Scalar(value.into().into_owned()))
            .collect();
        self.set(name, Some(Stored::List(items)));
        self
    }

    /// A variable's value. A node that a path stored has become its value, or else its pointer.
    pub fn get(&self, name: &str) -> Value<'static> {
        self.values()
            .get(name)
            .map_or(Value::Undefined, |stored| stored.to_value(&|_| None))
    }

    fn set(&self, name: &str, stored: Option<Stored>) {
        match stored {
            Some(stored) => self.values().insert(name.to_owned(), stored),
            None => self.values().remove(name),
        };
    }

    fn values(&self) -> MutexGuard<'_, FxHashMap<String, Stored>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Stored {
    fn to_value<'a>(&self, node: &dyn Fn(PlaceId) -> Option<Match<'a>>) -> Value<'a> {
        let value = |item: &Item| match item {
            Item::Scalar(scalar) => Value::Scalar(scalar.clone()),
            Item::Node(place) => node(*place).map_or(Value::Undefined, Value::Node),
        };
        match self {
            Self::One(item) => value(item),
            Self::Nodes(places) => Value::Nodes(Selection::of(
                places.iter().filter_map(|place| node(*place)).collect(),
            )),
            Self::List(items) => Value::List(items.iter().map(value).collect()),
        }
    }

    fn bytes(&self) -> usize {
        let bytes = |item: &Item| match item {
            Item::Scalar(scalar) => size_of::<Item>() + scalar.as_str().map_or(0, str::len),
            Item::Node(_) => size_of::<Item>(),
        };
        match self {
            Self::One(item) => bytes(item),
            Self::Nodes(places) => size_of_val(places.as_slice()),
            Self::List(items) => items.iter().map(bytes).sum(),
        }
    }
}

fn flatten(value: &Value<'_>, at: &Node<'_>, items: &mut Vec<Item>) -> Result<(), Error> {
    match value {
        Value::Undefined => items.push(Item::Scalar(Scalar::Null)),
        Value::Scalar(scalar) => items.push(Item::Scalar(scalar.clone().into_owned())),
        Value::List(values) => values
            .iter()
            .try_for_each(|value| flatten(value, at, items))?,
        _ => {
            for node in value.nodes() {
                items.push(Item::Node(at.kept_relative(node)?.keep()));
            }
        }
    }
    Ok(())
}

impl Eval<'_> {
    pub(super) fn read_variable<'a>(
        &self,
        name: &str,
        at: &'a Node<'a>,
    ) -> Result<Value<'a>, Error> {
        let read = |stored: Option<&Stored>| {
            self.budget
                .spend(stored.map_or(0, Stored::bytes) as u64 / 16)?;
            Ok(stored.map_or(Value::Undefined, |stored| {
                stored.to_value(&|place| Some(Match::borrowed(at.session().place(place))))
            }))
        };
        let mut store = self.memo().variables.borrow_mut();
        if let Some((stored, _)) = store.changed.get(name) {
            return read(stored.as_ref());
        }
        // Copied at its first use, so that the evaluation sees one value and takes the lock once.
        let Some(bound) = self
            .bound
            .and_then(|bound| bound.values().get(name).cloned())
        else {
            return Ok(Value::Undefined);
        };
        read(
            store
                .changed
                .entry(name.to_owned())
                .or_insert((Some(bound), 0))
                .0
                .as_ref(),
        )
    }

    /// A bound variable, in a program that stores none.
    #[inline]
    pub(super) fn constant(&self, name: &str, number: usize) -> &Value<'static> {
        let constants = self
            .memo()
            .constants
            .get_or_init(|| vec![OnceCell::new(); self.program.variable_count].into());
        constants[number]
            .get_or_init(|| self.bound.map(|bound| bound.get(name)).unwrap_or_default())
    }

    pub(super) fn write_variable(
        &self,
        name: &str,
        value: &Value<'_>,
        at: &Node<'_>,
    ) -> Result<(), Error> {
        let mut items = Vec::new();
        flatten(value, at, &mut items)?;
        let stored = match value {
            Value::Undefined => None,
            Value::Nodes(nodes) => Some(Stored::Nodes(
                nodes.iter().map(|node| node.keep()).collect(),
            )),
            Value::List(_) => Some(Stored::List(items)),
            _ => items.pop().map(Stored::One),
        };
        let bytes = size_of::<Stored>() + name.len() + stored.as_ref().map_or(0, Stored::bytes);
        let mut store = self.memo().variables.borrow_mut();
        let replaced = store
            .changed
            .insert(name.to_owned(), (stored, bytes))
            .map_or(0, |(_, bytes)| bytes);
        store.bytes = store.bytes - replaced + bytes;
        self.reserve(if store.bytes > self.program.options.limits.string_size {
            store.bytes
        } else {
            bytes
        })
    }

    /// Writes what the evaluation stored into the caller's variables.
    #[inline]
    pub(super) fn publish_variables(&self) {
        if let (Some(bound), Some(memo)) = (self.bound, self.memo.get()) {
            self.publish(bound, memo.variables.take());
        }
    }

    fn publish(&self, bound: &Variables, store: Store) {
        let of_node = |place: &PlaceId| {
            let node = self.session.place(*place);
            Item::Scalar(
                node.value()
                    .map_or_else(|| node.pointer().to_string().into(), Scalar::into_owned),
            )
        };
        let detach = |item: &Item| {
            if let Item::Node(place) = item {
                of_node(place)
            } else {
                item.clone()
            }
        };
        for (name, (stored, bytes)) in &store.changed {
            // What was only read has no size, and must not overwrite what another thread has set
            // since.
            if *bytes > 0 {
                let detached = stored.as_ref().map(|stored| match stored {
                    Stored::One(item) => Stored::One(detach(item)),
                    Stored::Nodes(places) => Stored::List(places.iter().map(of_node).collect()),
                    Stored::List(items) => Stored::List(items.iter().map(detach).collect()),
                });
                bound.set(name, detached);
            }
        }
    }
}
