//! Attribute definitions and sets of them.

use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use super::{Answer, Call, Value};
use crate::base::error::{Error, ErrorKind};
use crate::base::regexp::Extent;
use crate::base::text::{did_you_mean, is_plain_name};
use crate::path::syntax::hints;

/// Something that a path can ask a node with `@name`.
///
/// It should depend only on the node and its arguments: a query may ask fewer times than a plain
/// reading of the path suggests.
///
/// ```
/// use tpath::{Attribute, Compiler, Tree};
///
/// #[derive(Tree)]
/// struct Item { qty: u32, price: f64 }
///
/// let total = Attribute::new("total", 0..=0, "an item's quantity times its price", |call| {
///     Ok(call.node().get::<Item>().map(|item| f64::from(item.qty) * item.price).into())
/// });
/// let path = Compiler::new().attribute(total)?.compile("*[@total > 10]/qty")?;
///
/// let items = vec![Item { qty: 1, price: 5.0 }, Item { qty: 3, price: 5.0 }];
/// assert_eq!(path.select_as::<u32>(&items)?, [&3]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone)]
pub struct Attribute {
    name: String,
    description: String,
    least: usize,
    most: usize,
    pub(crate) answer: Answer,
    /// With this many arguments or more it has side effects, so no short cut may skip it.
    pub(crate) acts_from: Option<usize>,
    /// Its second argument is a regex, which is compiled with the path if it is a literal.
    pub(crate) regex: Option<Extent>,
    pub(crate) is_builtin: bool,
}

impl Attribute {
    /// Defines `@name`, which takes a number of arguments in `arguments`, such as `1..=1` or `2..`.
    ///
    /// An error from `answer` ends the evaluation, and is the source of the error that that
    /// returns.
    pub fn new(
        name: impl Into<String>,
        arguments: impl RangeBounds<usize>,
        description: impl Into<String>,
        answer: impl for<'a> Fn(
            Call<'_, 'a>,
        ) -> Result<Value<'a>, Box<dyn std::error::Error + Send + Sync>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self::answered_by(
            name.into(),
            arguments,
            description.into(),
            Answer::OfValues(Arc::new(answer)),
        )
    }

    pub(crate) fn answered_by(
        name: String,
        arguments: impl RangeBounds<usize>,
        description: String,
        answer: Answer,
    ) -> Self {
        let least = match arguments.start_bound() {
            Bound::Included(least) => *least,
            Bound::Excluded(below) => below.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let most = match arguments.end_bound() {
            Bound::Included(most) => *most,
            Bound::Excluded(above) => above.saturating_sub(1),
            Bound::Unbounded => usize::MAX,
        };
        Self {
            name,
            description,
            least,
            most,
            answer,
            acts_from: None,
            regex: None,
            is_builtin: false,
        }
    }

    /// Its name, without the `@`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it gives, in one line.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The numbers of arguments that it takes.
    pub fn arguments(&self) -> std::ops::RangeInclusive<usize> {
        self.least..=self.most
    }

    fn check_count(&self, given: usize) -> Result<(), Error> {
        let wanted = match (self.least, self.most) {
            _ if self.arguments().contains(&given) => return Ok(()),
            (0, 0) => "no arguments".to_owned(),
            (1, 1) => "1 argument".to_owned(),
            (least, usize::MAX) => format!("{least} or more arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        let error = Error::new(
            ErrorKind::Attribute,
            format!("`@{}` takes {wanted}, not {given}", self.name),
        );
        Err(error.with_help(format!("`@{}`: {}", self.name, self.description)))
    }
}

impl fmt::Debug for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attribute")
            .field("name", &self.name)
            .field("arguments", &self.arguments())
            .finish_non_exhaustive()
    }
}

/// Attributes that are mixed into a [`Compiler`](crate::Compiler) as a unit.
///
/// ```
/// use tpath::{Attribute, Compiler, Library};
///
/// let library = Library::new().with(Attribute::new("depth", 0..=0, "always 0", |_| Ok(0.into())))?;
/// assert!(Compiler::new().library(&library).is_err());
/// assert!(Compiler::new().library(&library.overriding(true)).is_ok());
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Library {
    /// Sorted by name.
    attributes: Vec<Arc<Attribute>>,
    overriding: bool,
}

impl Library {
    /// An empty library.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an attribute.
    ///
    /// # Errors
    ///
    /// If the library has that name already, or it is no name that a path could hold.
    pub fn with(mut self, attribute: Attribute) -> Result<Self, Error> {
        if !is_plain_name(&attribute.name) {
            let error = Error::new(
                ErrorKind::Attribute,
                format!("`{}` is no name for an attribute", attribute.name),
            );
            return Err(error.with_help(
                "use letters, digits, `_`, `-` and `:`, and leave out the `@`".to_owned(),
            ));
        }
        self.add(Arc::new(attribute), false)?;
        Ok(self)
    }

    /// Whether its attributes replace those of the same name when it is mixed in. By default a
    /// clash is an error.
    #[must_use]
    pub fn overriding(self, yes: bool) -> Self {
        Self {
            overriding: yes,
            ..self
        }
    }

    pub(super) fn builtin(attributes: Vec<Attribute>) -> Self {
        let mut library = Self::new();
        for attribute in attributes {
            library.put(Arc::new(Attribute {
                is_builtin: true,
                ..attribute
            }));
        }
        library
    }

    fn position(&self, name: &str) -> Result<usize, usize> {
        self.attributes
            .binary_search_by(|attribute| attribute.name().cmp(name))
    }

    fn put(&mut self, attribute: Arc<Attribute>) {
        match self.position(&attribute.name) {
            Ok(known) => self.attributes[known] = attribute,
            Err(gap) => self.attributes.insert(gap, attribute),
        }
    }

    fn add(&mut self, attribute: Arc<Attribute>, overriding: bool) -> Result<(), Error> {
        /// Built-in attributes that programs written for an earlier release may have defined
        /// themselves.
        const NEWER: [&str; 2] = ["meta", "values"];
        let is_taken = |known: &Attribute| !(known.is_builtin && NEWER.contains(&known.name()));
        if !overriding
            && self
                .position(&attribute.name)
                .is_ok_and(|known| is_taken(&self.attributes[known]))
        {
            let error = Error::new(
                ErrorKind::Attribute,
                format!("there is an attribute `@{}` already", attribute.name),
            );
            return Err(error.with_help(
                "to replace it, mix it in from a library that is `overriding(true)`".to_owned(),
            ));
        }
        self.put(attribute);
        Ok(())
    }

    pub(crate) fn mix_in(&mut self, other: &Self) -> Result<(), Error> {
        other
            .attributes
            .iter()
            .try_for_each(|attribute| self.add(Arc::clone(attribute), other.overriding))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Attribute> {
        self.attributes.iter().map(Arc::as_ref)
    }

    /// The attribute of this name, if it takes that many arguments.
    pub(crate) fn find(&self, name: &str, arguments: usize) -> Result<&Arc<Attribute>, Error> {
        let Ok(attribute) = self
            .position(name)
            .map(|position| &self.attributes[position])
        else {
            let names: Vec<&str> = self.iter().map(Attribute::name).collect();
            let known =
                hints::function(name).and_then(|(attribute, _)| attribute?.strip_prefix('@'));
            let near =
                did_you_mean(known.unwrap_or(name), &names).map(|near| near.replace(" `", " `@"));
            let field = (arguments == 0)
                .then(|| format!("a field is `{name}`, and a node's own attribute is `@:{name}`"));
            let help: Vec<String> = near.into_iter().chain(field).collect();
            let error = Error::new(
                ErrorKind::Attribute,
                format!("there is no attribute `@{name}`"),
            );
            return Err(error.with_help((!help.is_empty()).then(|| help.join(" Otherwise, "))));
        };
        attribute.check_count(arguments).map(|()| attribute)
    }
}
