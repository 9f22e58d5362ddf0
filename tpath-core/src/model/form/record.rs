//! Structs, enums and tuples: the trait that the derive implements.

use std::marker::PhantomData;

use crate::base::error::{Error, ErrorKind};
use crate::base::masking::without_input;
use crate::base::scalar::Scalar;
use crate::model::{
    Detached, EditMode, FieldInputs, FieldVisitor, InStatic, Input, Layout, MakeIfStatic, ReadNode,
    Registry, TakeFields, TreeForm, Visit, WalkFlow, WriteNode, build, refuse,
};

/// Describes a `T` as a type with fields. `Self` is `T`, or a mirror of a type from another crate.
///
/// One value can be two nodes, as a variant and its fields are in `{"Moved": {"x": 1}}`. `Part`
/// tells their descriptions apart.
pub trait Record<T = Self, Part = Whole>: Sized {
    /// One layout for a struct, one for each variant of an enum.
    const LAYOUTS: &'static [Layout];
    /// The names of the computed attributes.
    const COMPUTED: &'static [&'static str] = &[];

    /// Which layout the value has now.
    #[inline]
    fn layout_index(_record: &T) -> usize {
        0
    }

    /// The field at this position of the current layout. The bounds on `'x` are what makes the
    /// fields of a `'static` record `'static`, which downcasts rely on.
    fn field_at<'x>(record: &T, position: usize) -> Option<&(dyn ReadNode + 'x)>
    where
        Self: 'x,
        T: 'x;

    /// The same field, mutably.
    fn field_at_mut<'x>(record: &mut T, position: usize) -> Option<&mut (dyn WriteNode + 'x)>
    where
        Self: 'x,
        T: 'x;

    /// Visits each field.
    fn visit_fields<'t, 'x, V: Visit<'t>>(
        record: &'t T,
        visit: FieldVisitor<'_, 'x, V>,
    ) -> WalkFlow
    where
        Self: 'x,
        T: 'x;

    /// Visits each field mutably.
    fn visit_fields_mut<'t, 'x, V: TakeFields<'t>>(
        record: &'t mut T,
        visit: FieldVisitor<'_, 'x, V>,
    ) -> WalkFlow
    where
        Self: 'x,
        T: 'x;

    /// Whether `skip_serializing_if` leaves out the field at this position.
    fn omits(_record: &T, _position: usize) -> bool {
        false
    }

    /// One of the `fields_below_snapshot` of the current layout, if the value has it.
    fn field_below_snapshot<'x>(_record: &T, _position: usize) -> Option<&(dyn ReadNode + 'x)>
    where
        Self: 'x,
        T: 'x,
    {
        None
    }

    /// The value that the type computes for itself.
    fn own_value(_record: &T) -> Option<Scalar<'_>> {
        None
    }

    /// The computed attribute at this position of `COMPUTED`.
    fn computed_at(_record: &T, _position: usize) -> Option<Scalar<'_>> {
        None
    }

    /// Makes the variant with this layout from its fields, if it can be made.
    ///
    /// # Errors
    ///
    /// If a field cannot.
    fn assemble<'x>(_layout: usize, _fields: &Assembly<'_, 'x>) -> Result<Option<T>, Error>
    where
        Self: 'x,
        T: 'x,
    {
        Ok(None)
    }

    /// The check that the `Deserialize` of a newtype makes, if it makes any.
    fn check() -> Option<Check<T>> {
        None
    }

    /// What its `FromStr` makes of a text, if it is marked `from_str`.
    fn from_text(_text: &str) -> Option<Result<T, String>> {
        None
    }

    /// A clone, if the type is known to have one.
    fn cloned(_record: &T) -> Option<T> {
        None
    }

    /// Adds the functions that read the type and its fields.
    fn register<const FOR_PATCH: bool>(_registry: &mut Registry) {}

    /// Its `Default`, if it has one.
    fn default_record<'x>(_fields: &Assembly<'_, 'x>) -> Option<T>
    where
        Self: 'x,
        T: 'x,
    {
        None
    }

    /// The `Default` of the hidden field with this number, or else of the type, where the impl may be
    /// one for `'static` types alone.
    fn static_default(_field: Option<usize>) -> Option<Detached>
    where
        Self: 'static,
        T: 'static,
    {
        None
    }
}

/// The `Default` of a record, if it has one.
pub fn default_record<T: Record + TreeForm>() -> Option<T> {
    let mode = EditMode {
        in_static: InStatic::of::<T>(),
        ..EditMode::FINAL
    };
    T::default_record(&Assembly::without_input(mode))
}

/// Gives the value that `Deserialize` makes of the content of a newtype.
pub type Check<T> = fn(T) -> Result<T, Error>;

/// The fields of a new record that outlives `'x`.
#[expect(missing_debug_implementations, reason = "it may hold a secret")]
pub struct Assembly<'a, 'x> {
    inputs: FieldInputs<'a>,
    mode: EditMode<'a>,
    outlived: PhantomData<fn(&'x ()) -> &'x ()>,
}

impl<'a, 'x> Assembly<'a, 'x> {
    pub(super) fn new(inputs: FieldInputs<'a>, mode: EditMode<'a>) -> Self {
        Self {
            inputs,
            mode,
            outlived: PhantomData,
        }
    }

    pub(super) fn without_input(mode: EditMode<'a>) -> Self {
        Self::new(
            FieldInputs {
                shown: &[],
                fills_hidden: false,
            },
            mode,
        )
    }

    /// [`Record::static_default`], if the record is known to be `'static`. The bounds then make `R`, `T`
    /// and `F` so too.
    pub fn static_default<R: Record<T> + 'x, T: 'x, F: 'x>(
        &self,
        field: Option<usize>,
    ) -> Option<F> {
        struct DefaultOf<R, T>(Option<usize>, PhantomData<(R, T)>);

        impl<R: Record<T>, T> MakeIfStatic for DefaultOf<R, T> {
            fn make(&self) -> Option<Detached>
            where
                Self: 'static,
            {
                R::static_default(self.0)
            }
        }

        let in_static = self.mode.in_static;
        let default = in_static.make(&DefaultOf::<R, T>(field, PhantomData))?;
        Some(*default.take::<F>(in_static).ok()?)
    }

    /// Makes a field that is in the tree. The bound makes it `'static` if the record is.
    ///
    /// # Errors
    ///
    /// If its input makes no `F`.
    #[inline(never)]
    pub fn field<F: TreeForm + 'x>(&self, position: usize) -> Result<F, Error> {
        Ok(*build(self.input(position), self.mode)?)
    }

    fn input(&self, position: usize) -> Input<'_> {
        // The field of a newtype may come after phantoms.
        let inputs = self.inputs.shown;
        *inputs
            .get(position)
            .or(inputs.first())
            .unwrap_or(&Input::Default)
    }

    /// Takes the outcome of the `TryFrom` of a newtype.
    ///
    /// # Errors
    ///
    /// Its reason, without the text that it was given.
    pub fn converted<T>(&self, outcome: Result<T, String>) -> Result<T, Error> {
        outcome.map_err(|reason| {
            let reason = without_input(&reason, self.input(0).text().as_slice(), &|_| None);
            Error::new(ErrorKind::Type, reason)
        })
    }

    /// Takes the default of a field that is not in the tree. `is_optional` is whether serde would.
    ///
    /// # Errors
    ///
    /// If there is none to take.
    pub fn hidden<F>(&self, name: &str, is_optional: bool, default: Option<F>) -> Result<F, Error> {
        match default {
            Some(value) if is_optional || self.inputs.fills_hidden => Ok(value),
            _ => Err(refuse::no_default(name)),
        }
    }
}

/// Whether a change has to make the whole newtype anew, so that its check runs.
pub(super) fn is_checked<T: Record>(mode: EditMode<'_>) -> bool {
    mode.checks_newtypes && T::check().is_some()
}

/// The [`Record`] part that is the value itself.
#[derive(Debug)]
pub struct Whole;

/// The [`Record`] part that is the fields of a variant, where serde writes them one level down.
#[derive(Debug)]
pub struct Payload;

#[inline]
pub(super) fn layout_at(layouts: &'static [Layout], index: usize) -> &'static Layout {
    layouts.get(index).unwrap_or(&Layout::OPAQUE)
}
