//! Fields that conceal their Rust value from paths: secrets, and the snapshots in `snapshot/field.rs`.
//! A walk by type enters that value all the same, if it is a tree.

use std::marker::PhantomData;

use super::layer::Unadapted;
use super::record::Record;
use super::{AsLeaf, Leaf};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{
    Adapted, Body, EachChild, Edit, EditMode, Form, Identity, Input, Key, Layout, Parts, PartsMut,
    ReadNode, Registry, ShapeFn, Sort, TreeForm, View, Visit, VisitMut, WalkFlow, WriteNode,
    shape_of, visiting,
};

/// Whether a concealed value is a tree, as the derive has found out.
#[derive(Debug)]
pub struct IsTree<const YES: bool>;

/// What a walk can do with a concealed `T`. The defaults are for a `T` that is no tree.
pub trait RustValue<T> {
    /// The shape of `T`.
    const SHAPE: Option<ShapeFn> = None;
    /// The flag for the view of the field.
    const FLAG: u16 = if Self::SHAPE.is_some() {
        View::CONCEALS
    } else {
        0
    };

    /// Those of `T`, if it is a derived type that has a snapshot in the place of its fields.
    const LAYOUTS: &'static [Layout] = &[];

    /// The value as a node.
    fn node(_: &T) -> Option<&dyn ReadNode> {
        None
    }

    /// The value as a mutable node.
    fn node_mut(_: &mut T) -> Option<&mut dyn WriteNode> {
        None
    }

    /// Adds the comparisons of `T` and of its parts.
    fn register(_: &mut Registry) {}

    /// Visits the value.
    fn walk<'t, V: Visit<'t>>(_: &'t T, _: &mut V) -> WalkFlow {
        WalkFlow::Continue(())
    }

    /// Visits the value mutably.
    fn walk_mut<V: VisitMut>(_: &mut T, _: &mut V) -> WalkFlow {
        WalkFlow::Continue(())
    }
}

impl<T> RustValue<T> for IsTree<false> {}

/// For the snapshot of a derived type, or of one of its variants. A walk does not enter it.
#[derive(Debug)]
pub struct OfRecord<Owner>(PhantomData<Owner>);

impl<T, Owner: Record<T>> RustValue<T> for OfRecord<Owner> {
    const LAYOUTS: &'static [Layout] = Owner::LAYOUTS;
}

impl<T: TreeForm> RustValue<T> for IsTree<true> {
    const SHAPE: Option<ShapeFn> = Some(shape_of::<T>);

    fn node(value: &T) -> Option<&dyn ReadNode> {
        Some(value)
    }

    fn node_mut(value: &mut T) -> Option<&mut dyn WriteNode> {
        Some(value)
    }

    fn register(registry: &mut Registry) {
        registry.add::<T, false>();
    }

    #[inline(always)]
    fn walk<'t, V: Visit<'t>>(value: &'t T, visit: &mut V) -> WalkFlow {
        T::Form::walk(value, visit)
    }

    #[inline(always)]
    fn walk_mut<V: VisitMut>(value: &mut T, visit: &mut V) -> WalkFlow {
        T::Form::walk_mut(value, visit)
    }
}

/// The items of a `Form` impl for a field that conceals a `T`, as `R` says. If `T` is no tree, the
/// walks are `$walk` and `$walk_mut`.
macro_rules! concealing {
    ($field:ty, |$value:ident, $visit:ident| $walk:expr, $walk_mut:expr) => {
        const WALKED_PART: Option<$crate::model::ShapeFn> = R::SHAPE;

        fn children<'a>(field: &'a $field, parts: Parts<'_>, each: EachChild<'_, 'a>) {
            if parts == Parts::RustValue
                && let Some(value) = R::node(&field.0)
            {
                each(Key::None, value);
            }
        }

        fn children_mut<'a>(field: &'a mut $field, parts: PartsMut<'_, 'a>) {
            match (parts, R::node_mut(&mut field.0)) {
                (PartsMut::RustValue(each), Some(value)) => each(value),
                (PartsMut::Disjoint(each), Some(value)) => _ = each(value),
                _ => {}
            }
        }

        fn register<const FOR_PATCH: bool>(registry: &mut $crate::model::Registry) {
            R::register(registry);
        }

        // No path leads below the field, so an error there is placed at the field.
        fn walk<'t, V: Visit<'t>>($value: &'t $field, $visit: &mut V) -> WalkFlow {
            if const { R::SHAPE.is_none() } {
                return $walk;
            }
            R::walk(&$value.0, $visit).map_break(|()| $visit.note_end_inside(Identity::of($value)))
        }

        fn walk_mut<V: VisitMut>($value: &mut $field, $visit: &mut V) -> WalkFlow {
            if const { R::SHAPE.is_none() } {
                return $walk_mut;
            }
            R::walk_mut(&mut $value.0, $visit)
                .map_break(|()| $visit.note_end_inside(Identity::of($value)))
        }
    };
}
#[cfg(feature = "serde")]
pub(crate) use concealing;

/// Adapts a `#[tree(secret)]` field as an opaque leaf. `R` is an [`IsTree`].
#[derive(Debug)]
pub struct Secret<R>(PhantomData<R>);

impl<T, R: RustValue<T>> TreeForm for Adapted<T, Secret<R>> {
    type Form = AsSecret;
}

impl<T, R> Leaf for Adapted<T, Secret<R>> {
    const SORT: Sort = Sort::Opaque;

    fn value(_: &Self) -> Scalar<'_> {
        Scalar::Null
    }
}

/// The form of a [`Secret`].
#[derive(Debug)]
pub struct AsSecret;

impl<T, R: RustValue<T>> Form<Adapted<T, Secret<R>>> for AsSecret {
    type Layer = Unadapted;
    const BODY: Body = Body::Leaf(Sort::Opaque);
    const IS_SECRET: bool = true;

    concealing!(
        Adapted<T, Secret<R>>,
        |field, visit| visiting!(visit, field: &Adapted<T, Secret<R>>, {}),
        visiting!(visit, field: &mut Adapted<T, Secret<R>>, {})
    );

    fn view(_: &Adapted<T, Secret<R>>) -> View {
        View::of(&Layout::OPAQUE).with(R::FLAG)
    }

    fn edit(field: &mut Adapted<T, Secret<R>>, edit: Edit<'_>) -> Result<(), Error> {
        <AsLeaf<Unadapted> as Form<Adapted<T, Secret<R>>>>::edit(field, edit)
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<Adapted<T, Secret<R>>>, Error> {
        <AsLeaf<Unadapted> as Form<Adapted<T, Secret<R>>>>::build(input, mode)
    }
}
