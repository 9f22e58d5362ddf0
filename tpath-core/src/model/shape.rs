//! Static descriptions of types, linked lazily so that types can recurse.

use std::any::{TypeId, type_name};
use std::marker::PhantomData;

use super::{Field, Form, Layer, LayerOf, Layout, Role, Tags, TreeForm};
use crate::base::text::short_type_name;

/// A link to a [`Shape`].
pub type ShapeFn = fn() -> &'static Shape;

/// What is known about a type without a value of it.
#[derive(Debug)]
pub struct Shape {
    id: fn() -> TypeId,
    /// The type that a downcast finds here, if any.
    layer: Option<fn() -> TypeId>,
    name: fn() -> &'static str,
    proven_static: fn() -> bool,
    pub(crate) has_lender: bool,
    pub(crate) is_set: bool,
    pub(crate) body: Body,
    /// [`Form::WALKED_PART`]
    walked_part: Option<ShapeFn>,
    /// [`Form::IS_SECRET`]
    pub(super) is_secret: bool,
    /// [`Form::IS_WITHHELD`]
    pub(super) is_withheld: Option<fn() -> bool>,
}

/// What a type holds.
#[derive(Clone, Copy, Debug)]
#[allow(dead_code, reason = "only features make some")]
pub enum Body {
    /// No children.
    Leaf(Sort),
    /// `str` and its unsized relatives.
    Text,
    /// One value, seen through.
    Wrapper {
        /// The value.
        inner: ShapeFn,
        /// Whether it may be absent.
        nullable: bool,
        /// Whether it is known to be this wrapper's alone.
        owns: bool,
        /// Whether it is copied if it is shared and about to change.
        copies: bool,
        /// Its layout, if it is a transparent struct.
        layout: Option<&'static Layout>,
    },
    /// One value behind a guard.
    Cell(ShapeFn),
    /// Children without keys.
    List(ShapeFn),
    /// Children with keys.
    Map(ShapeFn),
    /// Fields.
    Record {
        /// One for a struct, one for each variant of an enum.
        layouts: &'static [Layout],
        /// The names of its computed attributes.
        computed: &'static [&'static str],
    },
    /// Untagged maps, lists and scalars, made of these types.
    Data(&'static [ShapeFn]),
    /// Maps, lists and scalars with any tags, as serde reports them.
    Snapshot,
    /// Anything at all.
    Open,
}

impl Body {
    /// Whether values of any type may lie below a value of this one.
    pub(crate) fn is_open(self) -> bool {
        matches!(self, Self::Open | Self::Snapshot)
    }

    pub(crate) fn layouts(self) -> &'static [Layout] {
        if let Self::Record { layouts, .. } = self {
            layouts
        } else {
            &[]
        }
    }

    /// Whether nodes of this type have the shape that serde writes.
    pub(crate) fn is_serialized(self) -> bool {
        matches!(self, Self::Snapshot) || self.layouts().iter().any(|layout| layout.is_serialized)
    }

    pub(crate) const fn is_leaf(self) -> bool {
        matches!(self, Self::Leaf(_) | Self::Text)
    }

    /// Whether a plain child step `name` can select a node of this type whose key is another.
    pub(crate) fn answers_to(self, name: &str) -> bool {
        !self.is_serialized() && self.may_be_tagged(|tag| tag == name)
    }

    /// Whether a node of this type can have a tag, other than its key, that passes `test`.
    pub(crate) fn may_be_tagged(self, test: impl Fn(&str) -> bool) -> bool {
        self.is_open()
            || self
                .layouts()
                .iter()
                .any(|layout| layout.may_be_tagged(&test))
    }
}

impl Layout {
    /// The types of the fields that `follows` accepts among its merged ones, then of theirs, and so
    /// on.
    pub(crate) fn merged_shapes(&self, follows: fn(&Field) -> bool) -> Vec<&'static Shape> {
        let shapes_in = |layout: &Self| {
            let fields = layout
                .merged_fields()
                .filter(move |(_, field)| follows(field));
            fields.map(|(_, field)| (field.shape)())
        };
        let (mut found, mut pending): (Vec<&Shape>, Vec<&Shape>) =
            (Vec::new(), shapes_in(self).collect());
        while let Some(shape) = pending.pop() {
            if found.iter().all(|known| known.id() != shape.id()) {
                found.push(shape);
                pending.extend(shape.core().layouts().iter().flat_map(shapes_in));
            }
        }
        found
    }

    /// Whether a plain child step `key` could select another field or entry too, by its tag.
    pub(crate) fn is_contested(&self, key: &str) -> bool {
        let others = self.fields.iter().filter(|field| field.key != Some(key));
        let mut shapes = others.map(|field| field.shape).chain(self.entry_value);
        shapes.any(|shape| shape().core().answers_to(key))
    }

    /// The types that an alias may stand for, directly or through other aliases.
    pub(crate) fn content_shapes(&self) -> Vec<&'static Shape> {
        self.merged_shapes(|field| field.role == Role::Content)
    }

    /// The static name test: whether a node of this layout can have a tag that passes `test`. Its
    /// merged fields lend it theirs.
    pub(crate) fn may_be_tagged(&self, test: impl Fn(&str) -> bool) -> bool {
        let may_pass =
            |layout: &Self| layout.tags != Tags::Static || layout.static_tags().any(&test);
        let lends_tag = |shape: &&'static Shape| {
            shape.core().is_open() || shape.core().layouts().iter().any(may_pass)
        };
        may_pass(self) || self.merged_shapes(|_| true).iter().any(lends_tag)
    }
}

/// The values that a leaf type can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// Only null.
    Null,
    /// Booleans.
    Bool,
    /// Numbers.
    Number,
    /// Text.
    Text,
    /// Dates and times.
    Time,
    /// None.
    Opaque,
    /// Not known.
    Any,
}

struct Described<T: ?Sized>(PhantomData<T>);

impl<T: TreeForm + ?Sized> Described<T> {
    const SHAPE: &'static Shape = &Shape {
        id: typeid::of::<T>,
        layer: if LayerOf::<T>::VISIBLE {
            Some(typeid::of::<<LayerOf<T> as Layer<T>>::Seen>)
        } else {
            None
        },
        name: type_name::<<LayerOf<T> as Layer<T>>::Seen>,
        proven_static: || T::static_proof().is_some(),
        has_lender: T::HAS_LENDER,
        is_set: T::Form::IS_SET,
        body: T::Form::BODY,
        walked_part: T::Form::WALKED_PART,
        is_secret: T::Form::IS_SECRET,
        is_withheld: T::Form::IS_WITHHELD,
    };
}

/// The shape of `T`.
// Shapes link to each other. Inlined, all of them would be copied into each unit of code generation.
#[inline(never)]
pub fn shape_of<T: TreeForm + ?Sized>() -> &'static Shape {
    Described::<T>::SHAPE
}

impl Shape {
    /// The id of the type with its lifetimes erased.
    #[inline]
    pub(crate) fn id(&self) -> TypeId {
        (self.id)()
    }

    pub(crate) fn is(&self, target: TypeId) -> bool {
        self.layer.is_some_and(|layer| layer() == target)
    }

    /// The type that a downcast finds in this layer.
    pub(crate) fn seen_type(&self) -> Option<TypeId> {
        self.layer.map(|layer| layer())
    }

    /// Its outermost layer that a downcast can find.
    pub(crate) fn seen_layer(&'static self) -> Option<&'static Shape> {
        self.layers().find(|layer| layer.layer.is_some())
    }

    pub(crate) fn is_proven_static(&self) -> bool {
        (self.proven_static)()
    }

    /// This shape and those that it is seen through to, outermost first.
    pub(crate) fn layers(&'static self) -> impl Iterator<Item = &'static Shape> {
        // A transparent type can wrap itself.
        let mut next = Some(self);
        let mut left = 64_u8;
        std::iter::from_fn(move || {
            left = left.checked_sub(1)?;
            let shape = next?;
            next = match shape.body {
                Body::Wrapper { inner, .. } | Body::Cell(inner) => Some(inner()),
                _ => None,
            };
            Some(shape)
        })
    }

    /// The types that a new value is made of, each around the next: layers, and the fields of
    /// newtypes. It does not end if the type holds itself in that way.
    pub(crate) fn nested_types(&'static self) -> impl Iterator<Item = &'static Shape> {
        std::iter::successors(Some(self), |shape| match shape.body {
            Body::Wrapper { inner, .. } | Body::Cell(inner) => Some(inner()),
            Body::Record {
                layouts: [only], ..
            } => {
                let fields = only.fields.iter().map(|field| (field.shape)());
                let mut real =
                    fields.filter(|field| !matches!(field.body, Body::Leaf(Sort::Opaque)));
                let first = real.next()?;
                real.next().is_none().then_some(first)
            }
            _ => None,
        })
    }

    /// What is left when every wrapper and cell is seen through.
    pub(crate) fn core(&'static self) -> Body {
        match self.layers().last().map(|shape| shape.body) {
            None | Some(Body::Wrapper { .. } | Body::Cell(_)) => Body::Open,
            Some(body) => body,
        }
    }

    /// The layouts of a record, or that of a transparent struct.
    pub(crate) fn declared_layouts(&self) -> &'static [Layout] {
        match self.body {
            Body::Wrapper {
                layout: Some(layout),
                ..
            } => std::slice::from_ref(layout),
            body => body.layouts(),
        }
    }

    /// Its layout, if it is a struct that can be made around a bare value.
    pub(crate) fn newtype_layout(&self) -> Option<&'static Layout> {
        self.declared_layouts()
            .first()
            .filter(|layout| layout.reading.is_newtype && layout.variant.is_none())
    }

    /// Whether it is a value that is read through a snapshot.
    pub(crate) fn is_snapshot_field(&self) -> bool {
        matches!(self.body, Body::Cell(inner) if matches!(inner().body, Body::Snapshot) && inner().layer.is_none())
    }

    #[inline]
    pub(crate) fn is_number_or_bool(&self) -> bool {
        matches!(self.body, Body::Leaf(Sort::Number | Sort::Bool))
    }

    pub(crate) fn is_nullable(&self) -> bool {
        matches!(self.body, Body::Wrapper { nullable: true, .. })
    }

    /// Whether it can be made null without opening a cell.
    pub(crate) fn is_clearable(&'static self) -> bool {
        self.outer_layers().any(Self::is_nullable)
    }

    /// The layers that are reached without opening a cell.
    pub(crate) fn outer_layers(&'static self) -> impl Iterator<Item = &'static Shape> {
        self.layers()
            .take_while(|shape| !matches!(shape.body, Body::Cell(_)))
    }

    /// The names of the layers that users see, without module paths.
    pub(crate) fn layer_names(&'static self) -> impl Iterator<Item = String> {
        self.layers()
            .filter(|shape| shape.layer.is_some())
            .map(|shape| short_type_name((shape.name)()))
    }

    pub(crate) fn name(&'static self) -> String {
        self.layer_names()
            .next()
            .unwrap_or_else(|| "node".to_owned())
    }

    /// The `N` of a `[T; N]`. It is taken from the type's name, which spares each shape a field.
    pub(crate) fn array_len(&self) -> Option<usize> {
        let inside = (self.name)().strip_prefix('[')?.strip_suffix(']')?;
        inside.rsplit_once("; ")?.1.parse().ok()
    }

    /// The type of a map's keys.
    pub(crate) fn key_type(&self) -> Option<&'static Shape> {
        match self.body {
            Body::Map(_) => self.walked_part.map(|key| key()),
            _ => None,
        }
    }

    /// The type that a secret or a snapshot conceals, if that is a tree.
    pub(crate) fn rust_value(&self) -> Option<&'static Shape> {
        match self.body {
            Body::Map(_) => None,
            _ => self.walked_part.map(|value| value()),
        }
    }

    /// The shapes that a value of this one holds directly, as paths see it.
    pub(crate) fn parts(&self) -> Vec<&'static Shape> {
        match self.body {
            Body::Leaf(_) | Body::Text | Body::Open | Body::Snapshot => Vec::new(),
            Body::Wrapper { inner, .. }
            | Body::Cell(inner)
            | Body::List(inner)
            | Body::Map(inner) => vec![inner()],
            Body::Record { layouts, .. } => layouts
                .iter()
                .flat_map(|layout| layout.fields)
                .map(|field| (field.shape)())
                .collect(),
            Body::Data(parts) => parts.iter().map(|part| part()).collect(),
        }
    }
}
