//! Making a record from input. The logic is here, once. Each type compiles only [`NewRecord`].

use std::cell::RefCell;

use super::record::{Assembly, Record, layout_at};
use crate::base::error::Error;
use crate::base::text::did_you_mean;
use crate::model::{
    EditMode, FieldInputs, Input, Layer, LayerOf, Layout, Shape, Style, TreeForm, WriteNode,
    refuse, shape_of,
};

/// The place for a record that is being made. Each way to make it says whether the type has that way.
pub(super) trait NewRecord {
    fn assemble(
        &mut self,
        layout: usize,
        fields: FieldInputs<'_>,
        mode: EditMode<'_>,
    ) -> Result<bool, Error>;
    fn parse(&mut self, text: &str) -> Result<bool, String>;
    fn default(&mut self, mode: EditMode<'_>) -> bool;
    /// Holds what has been made to the check of its `Deserialize`.
    fn check(&mut self) -> Result<(), Error>;
    fn node(&mut self) -> Option<&mut dyn WriteNode>;
}

impl<T: Record + TreeForm> NewRecord for Option<Box<T>> {
    fn assemble(
        &mut self,
        layout: usize,
        fields: FieldInputs<'_>,
        mode: EditMode<'_>,
    ) -> Result<bool, Error> {
        *self = T::assemble(layout, &Assembly::new(fields, mode))?.map(Box::new);
        Ok(self.is_some())
    }

    fn parse(&mut self, text: &str) -> Result<bool, String> {
        let Some(parsed) = T::from_text(text) else {
            return Ok(false);
        };
        *self = Some(Box::new(parsed?));
        Ok(true)
    }

    fn default(&mut self, mode: EditMode<'_>) -> bool {
        *self = T::default_record(&Assembly::without_input(mode)).map(Box::new);
        self.is_some()
    }

    fn check(&mut self) -> Result<(), Error> {
        if const { has_newtype(T::LAYOUTS) }
            && let Some(check) = T::check()
            && let Some(record) = self.take()
        {
            *self = Some(Box::new(check(*record)?));
        }
        Ok(())
    }

    fn node(&mut self) -> Option<&mut dyn WriteNode> {
        LayerOf::<T>::as_node(self.as_mut()?)
    }
}

const fn has_newtype(layouts: &[Layout]) -> bool {
    matches!(layouts, [only] if only.reading.is_newtype)
}

/// Makes a `T` in one of the ways of [`Maker`].
pub(super) fn make<T: Record + TreeForm>(
    how: fn(&mut Maker<'_>, Input<'_>) -> Result<(), Error>,
    input: Input<'_>,
    mode: EditMode<'_>,
) -> Result<Box<T>, Error> {
    let mut made: Option<Box<T>> = None;
    how(
        &mut Maker {
            new: &mut made,
            shape: shape_of::<T>(),
            mode,
        },
        input,
    )?;
    made.ok_or_else(refuse::changed_meanwhile)
}

pub(super) struct Maker<'a> {
    new: &'a mut dyn NewRecord,
    shape: &'static Shape,
    mode: EditMode<'a>,
}

impl Maker<'_> {
    /// For a record that does not follow serde.
    pub(super) fn plain(&mut self, input: Input<'_>) -> Result<(), Error> {
        let is_default = matches!(input, Input::Default | Input::Filled(_));
        if matches!(input, Input::Fields(..))
            || !layout_at(self.shape.declared_layouts(), 0)
                .reading
                .is_newtype
        {
            return self.whole(input);
        }
        if !(is_default && self.new.default(self.mode)) {
            self.wrap(0, if is_default { Input::Default } else { input })?;
        }
        super::fill(self.new.node(), input, self.shape)
    }

    pub(super) fn transparent(&mut self, input: Input<'_>) -> Result<(), Error> {
        match input {
            Input::Fields(layout, fields) => self.assemble(layout, fields),
            _ => self.wrap(0, input),
        }
    }

    /// Like serde with an untagged enum, takes the first alias whose content can be made.
    pub(super) fn serialized(&mut self, input: Input<'_>) -> Result<(), Error> {
        let mut failure = match self.whole(input) {
            Err(error) if !matches!(input, Input::Fields(..)) => error,
            outcome => return outcome,
        };
        // An alias that may hold its own type could be nested for ever.
        let id = self.shape.id();
        let layouts = self.shape.declared_layouts();
        let is_own = |content: &&'static Shape| content.layers().any(|layer| layer.id() == id);
        for alias in layouts.iter().filter(|layout| {
            layout.style == Style::Alias && !layout.content_shapes().iter().any(is_own)
        }) {
            match self.wrap(alias.index, input) {
                Ok(()) => return Ok(()),
                Err(error) if layouts.len() == 1 => failure = error,
                Err(_) => {}
            }
        }
        Err(failure)
    }

    /// Makes any record but a newtype around a bare value.
    fn whole(&mut self, input: Input<'_>) -> Result<(), Error> {
        let shape = self.shape;
        match input {
            Input::Fields(layout, fields) => return self.assemble(layout, fields),
            Input::Text(text) if self.parse(text)? => {
                return Ok(());
            }
            Input::Default | Input::Filled(_) if self.new.default(self.mode) => {
                return super::fill(self.new.node(), input, shape);
            }
            _ => {}
        }
        let unit = unit_named(shape.declared_layouts(), input, shape)?
            .ok_or_else(|| refuse::input(shape, input))?;
        self.assemble(
            unit,
            FieldInputs {
                shown: &[],
                fills_hidden: false,
            },
        )
    }

    /// Makes it by its `FromStr`, and returns whether it has one.
    fn parse(&mut self, text: &str) -> Result<bool, Error> {
        self.new.parse(text).map_err(|reason| {
            let new = RefCell::new(&mut *self.new);
            refuse::unparsable_by(self.shape, text, &reason, &|text| {
                new.borrow_mut().parse(text).err()
            })
        })
    }

    fn assemble(&mut self, layout: usize, fields: FieldInputs<'_>) -> Result<(), Error> {
        match self.new.assemble(layout, fields, self.mode)? {
            true => Ok(()),
            false => Err(refuse::input(self.shape, Input::Fields(layout, fields))),
        }
    }

    /// Makes a newtype around a bare value, and holds it to the check of its `Deserialize`.
    fn wrap(&mut self, layout: usize, input: Input<'_>) -> Result<(), Error> {
        if !layout_at(self.shape.declared_layouts(), layout)
            .reading
            .is_newtype
            || super::is_endless(self.shape, input)
        {
            return Err(refuse::input(self.shape, input));
        }
        self.assemble(
            layout,
            FieldInputs {
                shown: &[input],
                fills_hidden: false,
            },
        )?;
        if self.mode.checks_newtypes {
            self.new.check()
        } else {
            Ok(())
        }
    }
}

/// The layout of the unit variant that `input` names, if it is text and the type has unit variants.
pub(super) fn unit_named(
    layouts: &[Layout],
    input: Input<'_>,
    shape: &'static Shape,
) -> Result<Option<usize>, Error> {
    let units = || layouts.iter().filter(|layout| layout.is_unit_variant());
    let Some(first) = units().next() else {
        return Ok(None);
    };
    // In a document a unit variant is a string, so a string value names one too.
    let is_name = first.is_serialized || matches!(input, Input::Text(_));
    if !is_name {
        return Ok(None);
    }
    let Some(name) = input.text() else {
        return Ok(None);
    };
    units()
        .find(|layout| layout.variant == Some(name))
        .map(|layout| Some(layout.index))
        .ok_or_else(|| {
            let names: Vec<&str> = units().filter_map(|layout| layout.variant).collect();
            let listing = || format!("its unit variants are {}", names.join(", "));
            let help = did_you_mean(name, &names).unwrap_or_else(listing);
            refuse::unparsable(shape, "", "no unit variant has that name").with_help(help)
        })
}
