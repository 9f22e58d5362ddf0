//! The form that `#[tree(serialized)]` writes: a record whose layouts have the shape that serde
//! writes.
//!
//! Where serde adds no level, as for a newtype, the layout is an *alias*. The node is then the
//! alias's only field, its *content*, and has the alias's names as further tags.

use std::marker::PhantomData;

use super::as_record::{AsRecord, duplicate, split};
use super::layer::{Hidden, Itself};
use super::new_record::{make, unit_named};
use super::record::{Record, is_checked, layout_at};
use crate::base::error::{Error, ErrorKind};
use crate::base::scalar::Scalar;
use crate::model::{
    Body, EachChild, EachLayout, Edit, EditMode, Element, Form, Frame, Identity, Input, Key, Layer,
    Layout, Mutation, Opened, Opening, Parts, PartsMut, ReadNode, Request, RequestMut, Shape, Slot,
    Style, TreeForm, View, Visit, VisitMut, VisitText, WalkFlow, WriteNode, refuse, replace,
    shape_of,
};

/// The form of a [`Record`] that follows serde.
#[derive(Debug)]
pub struct AsSerialized<L = Itself>(PhantomData<L>);

const fn has_alias(layouts: &[Layout]) -> bool {
    any_layout(layouts, false)
}

const fn has_merged(layouts: &[Layout]) -> bool {
    any_layout(layouts, true)
}

const fn has_fields_below_snapshot(mut layouts: &[Layout]) -> bool {
    while let [first, others @ ..] = layouts {
        if !first.reading.fields_below_snapshot.is_empty() {
            return true;
        }
        layouts = others;
    }
    false
}

/// Whether one is an alias or, with `or_flattens`, has a flattened field.
const fn any_layout(mut layouts: &[Layout], or_flattens: bool) -> bool {
    while let [first, others @ ..] = layouts {
        if matches!(first.style, Style::Alias) || or_flattens && first.has_flatten {
            return true;
        }
        layouts = others;
    }
    false
}

#[inline]
fn layout_of<T: Record>(record: &T) -> &'static Layout {
    layout_at(T::LAYOUTS, T::layout_index(record))
}

#[inline]
fn is_alias<T: Record>(record: &T) -> bool {
    (const { has_alias(T::LAYOUTS) }) && layout_of(record).style == Style::Alias
}

#[inline]
fn content<T: Record>(record: &T) -> Option<&dyn ReadNode> {
    if is_alias(record) {
        T::field_at(record, 0)
    } else {
        None
    }
}

#[inline]
fn content_mut<T: Record>(record: &mut T) -> Option<&mut dyn WriteNode> {
    if is_alias(record) {
        T::field_at_mut(record, 0)
    } else {
        None
    }
}

/// The first field that is part of the record's own node and passes `test`, with its position.
fn find_merged<'a, T: Record>(
    record: &'a T,
    test: &mut dyn FnMut(&dyn ReadNode) -> bool,
) -> Option<(usize, &'a dyn ReadNode)> {
    if const { has_merged(T::LAYOUTS) } {
        for (position, _) in layout_of(record).merged_fields() {
            if !T::omits(record, position)
                && let Some(field) = T::field_at(record, position)
                && test(field)
            {
                return Some((position, field));
            }
        }
    }
    None
}

/// Passes an edit to the content of an alias, or else returns the input to make a new record from.
fn edit_content<'i>(
    content: Option<&mut dyn WriteNode>,
    layout: &Layout,
    shape: &'static Shape,
    is_checked: bool,
    edit: Edit<'i>,
) -> Result<Option<Input<'i>>, Error> {
    let names_unit = |input| {
        matches!(
            unit_named(shape.declared_layouts(), input, shape),
            Ok(Some(_))
        )
    };
    match (edit.change, content) {
        (Mutation::Assign(input), _) if is_checked || names_unit(input) => Ok(Some(input)),
        (_, Some(content)) => content.node_edit(edit).map(|()| None),
        (Mutation::Assign(input), None) => Ok(Some(input)),
        (Mutation::Insert { whole, .. }, None) if layout.style == Style::Null => Ok(Some(whole)),
        (change, None) => Err(refuse::change(shape, change)),
    }
}

impl<T: Record + TreeForm, L: Layer<T>> Form<T> for AsSerialized<L> {
    type Layer = L;
    const BODY: Body = <AsRecord<L> as Form<T>>::BODY;

    #[inline]
    fn view(record: &T) -> View {
        match content(record) {
            Some(content) => content
                .node_view()
                .unproven()
                .with(View::SERIALIZED | View::ALIASED),
            None => View::of(layout_of(record)).with(View::SERIALIZED),
        }
    }

    fn layouts(record: &T, each: EachLayout<'_>) -> bool {
        each(layout_of(record))
            && find_merged(record, &mut |field| !field.node_layouts(each)).is_none()
    }

    fn omits(record: &T, position: usize) -> bool {
        match content(record) {
            Some(content) => content.node_omits(position),
            None => T::omits(record, position),
        }
    }

    #[inline]
    fn value(record: &T) -> Option<Scalar<'_>> {
        match content(record) {
            Some(content) => content.node_value(),
            None => AsRecord::<L>::value(record),
        }
    }

    fn len(record: &T) -> usize {
        content(record).map_or(0, ReadNode::node_len)
    }

    #[inline]
    fn child(record: &T, position: usize) -> Option<&dyn ReadNode> {
        match content(record) {
            Some(content) => content.node_child(position),
            None => T::field_at(record, position),
        }
    }

    fn children<'a>(record: &'a T, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        if const { has_fields_below_snapshot(T::LAYOUTS) } && parts == Parts::FieldsBelowSnapshot {
            for position in 0..layout_of(record).reading.fields_below_snapshot.len() {
                each(
                    Key::None,
                    T::field_below_snapshot(record, position).unwrap_or(&()),
                );
            }
        }
        if let Some(content) = content(record) {
            content.node_children(parts, each);
        }
    }

    fn entry<'a>(record: &'a T, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        content(record)?.node_entry(key)
    }

    fn computed<'a>(record: &'a T, name: &str) -> Option<Scalar<'a>> {
        match AsRecord::<L>::computed(record, name) {
            None => content(record)?.node_computed(name),
            computed => computed,
        }
    }

    fn element(record: &T) -> Option<&dyn Element> {
        content(record)?.node_element()
    }

    fn identity(record: &T) -> Identity {
        content(record).map_or(Identity::of(record), ReadNode::node_identity)
    }

    fn open(record: &T, opening: Opening) -> Result<Opened<'_>, Error> {
        content(record)
            .ok_or_else(refuse::changed_meanwhile)?
            .node_open(opening)
    }

    fn provide<'a>(record: &'a T, request: &mut Request<'a>) {
        if let Some(content) = content(record) {
            content.node_provide(request);
        } else if request.options.as_selected
            && let Some((_, field)) = find_merged(record, &mut |field| request.is_in(field))
        {
            field.node_provide(request);
        }
    }

    fn provide_mut<'a>(record: &'a mut T, request: &mut RequestMut<'a>) {
        let looks_inside = is_alias(record) || request.options.as_selected;
        let holder = find_merged(record, &mut |field| looks_inside && request.is_in(field));
        if let Some((position, _)) = holder
            && let Some(field) = T::field_at_mut(record, position)
        {
            field.node_provide_mut(request);
        }
    }

    fn make_mut(record: &mut T) -> bool {
        content_mut(record).is_none_or(WriteNode::node_make_mut)
    }

    fn child_mut<'a>(record: &'a mut T, slot: Slot<'_>) -> Option<&'a mut dyn WriteNode> {
        if is_alias(record) {
            content_mut(record)?.node_child_mut(slot)
        } else {
            AsRecord::<L>::child_mut(record, slot)
        }
    }

    fn children_mut<'a>(record: &'a mut T, parts: PartsMut<'_, 'a>) {
        if let PartsMut::Disjoint(each) = parts {
            split(record, each);
        } else if let Some(content) = content_mut(record) {
            content.node_children_mut(parts);
        }
    }

    fn duplicate(record: &T) -> Option<Box<T>> {
        duplicate(record)
    }

    fn edit(record: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        let layout = layout_of(record);
        let is_checked = is_checked::<T>(edit.mode);
        match edit_content(
            content_mut(record),
            layout,
            shape_of::<T>(),
            is_checked,
            edit,
        )? {
            Some(input) => replace(record, input, edit),
            None => Ok(()),
        }
    }

    fn lends_inner(record: &mut T) -> bool {
        is_alias(record)
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        make(|maker, input| maker.serialized(input), input, mode)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut crate::model::Registry) {
        T::register::<FOR_PATCH>(registry);
    }

    #[inline(always)]
    fn walk<'t, V: Visit<'t>>(record: &'t T, visit: &mut V) -> WalkFlow {
        AsRecord::<L>::walk(record, visit)
    }

    #[inline(always)]
    fn walk_to_text<V: VisitText>(record: &mut T, frame: &Frame<'_>, visit: &mut V) -> WalkFlow {
        // An alias is one node with its content.
        if is_alias(record) {
            visit.visit(record, frame)
        } else {
            AsRecord::<L>::walk_to_text(record, frame, visit)
        }
    }

    #[inline(always)]
    fn walk_mut<V: VisitMut>(record: &mut T, visit: &mut V) -> WalkFlow {
        AsRecord::<L>::walk_mut(record, visit)
    }
}

/// The names that serde writes as the tag of a type's variants.
pub trait TagNames {
    /// One for each layout.
    const TAGS: &'static [&'static str];
}

/// The child in which serde writes the name of the variant number `INDEX` of `Owner`.
#[derive(Debug)]
pub struct VariantTag<Owner, const INDEX: usize>(PhantomData<fn() -> Owner>);

impl<Owner: TagNames, const INDEX: usize> VariantTag<Owner, INDEX> {
    const LAYOUTS: &'static [Layout] = &[Layout::record(
        None,
        Some(Owner::TAGS[INDEX]),
        0,
        Style::Tag,
        &[],
    )];

    /// The tag. It has no size, so nothing is allocated.
    #[inline]
    pub fn get<'a>() -> &'a mut Self {
        Box::leak(Box::new(Self(PhantomData)))
    }
}

impl<Owner: TagNames, const INDEX: usize> TreeForm for VariantTag<Owner, INDEX> {
    type Form = AsVariantTag;
}

/// The form of a [`VariantTag`].
#[derive(Debug)]
pub struct AsVariantTag;

fn edit_tag(name: &str, change: Mutation<'_>) -> Result<(), Error> {
    if matches!(change, Mutation::Assign(input) if input.text() == Some(name)) {
        return Ok(());
    }
    let error = Error::new(
        ErrorKind::ReadOnly,
        format!("this is the tag of the variant `{name}`, and cannot change alone"),
    );
    Err(error.with_help("to change the variant, set the whole value".to_owned()))
}

impl<Owner: TagNames, const INDEX: usize> Form<VariantTag<Owner, INDEX>> for AsVariantTag {
    type Layer = Hidden;
    const BODY: Body = Body::Record {
        layouts: VariantTag::<Owner, INDEX>::LAYOUTS,
        computed: &[],
    };

    fn view(_: &VariantTag<Owner, INDEX>) -> View {
        View::of(&VariantTag::<Owner, INDEX>::LAYOUTS[0])
    }

    fn value(_: &VariantTag<Owner, INDEX>) -> Option<Scalar<'_>> {
        Some(Owner::TAGS[INDEX].into())
    }

    fn provide<'a>(_: &'a VariantTag<Owner, INDEX>, request: &mut Request<'a>) {
        if request.options.as_selected {
            Owner::TAGS[INDEX].node_provide(request);
        }
    }

    fn edit(_: &mut VariantTag<Owner, INDEX>, edit: Edit<'_>) -> Result<(), Error> {
        edit_tag(Owner::TAGS[INDEX], edit.change)
    }

    fn build(input: Input<'_>, _: EditMode<'_>) -> Result<Box<VariantTag<Owner, INDEX>>, Error> {
        Err(refuse::input(shape_of::<VariantTag<Owner, INDEX>>(), input))
    }
}
