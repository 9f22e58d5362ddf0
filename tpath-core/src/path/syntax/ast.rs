//! The syntax tree of a path, for tools that inspect paths.
//!
//! [`TPath::syntax`](crate::TPath::syntax) gives the tree. It is the same in both dialects, and its
//! `Display` is a canonical text that parses back to an equal tree.
//!
//! ```
//! use tpath::TPath;
//! use tpath::ast::Separator;
//!
//! let path = TPath::parse("//Item[ price>90 ] # dear ones")?;
//! let step = &path.syntax().branches[0][0];
//! assert_eq!((step.separator, step.span.range()), (Separator::Descendant, 0..18));
//! assert_eq!(path.syntax().to_string(), "//Item[price > 90]");
//! # Ok::<(), tpath::Error>(())
//! ```

use std::ops::Range;

use crate::base::scalar::Number;

/// Where a part stands in the text. All spans compare as equal, so that trees compare by meaning.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Span {
    /// The range of bytes.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A union of chains of steps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// The alternatives between `|`.
    pub branches: Vec<Vec<Step>>,
}

/// One step, with its predicates and quantifier.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// What comes before it.
    pub separator: Separator,
    /// What it selects.
    pub selector: Selector,
    /// What filters that.
    pub predicates: Vec<Predicate>,
    /// How often it runs.
    pub repetition: Option<Repetition>,
    /// From the separator to the quantifier.
    pub span: Span,
}

/// What comes before a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// Nothing: the first step of a path, or a group.
    None,
    /// `/`
    Child,
    /// `//`
    Descendant,
    /// `/>`
    Closest,
}

/// What a step selects.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Selector {
    /// A test, perhaps after `axis::`. `.` and `..` are `self::*` and `parent::*`.
    Test(Option<Axis>, Test),
    /// `:root`
    Root,
    /// `:id(x)`
    Id(String),
    /// `:p`
    Previous,
    /// `(a | b)`
    Group(Path),
}

/// What a node has to pass.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// Whether `^` turns it round.
    pub negated: bool,
    /// The test itself.
    pub kind: TestKind,
    /// Its text.
    pub span: Span,
}

/// The kinds of [`Test`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TestKind {
    /// `*`
    Any,
    /// `name`
    Name(String),
    /// `~regex~`
    Regex(String),
    /// `@attribute`
    Attribute(Call),
}

/// What stands in square brackets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Predicate {
    /// A whole number.
    Index(i64, Span),
    /// `from:to`, where either may be left out.
    Slice(Option<i64>, Option<i64>, Span),
    /// Anything else.
    Condition(Expr),
}

/// `?`, `*`, `+` or `{n,m}`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repetition {
    /// The fewest rounds.
    pub min: usize,
    /// The most, if there is a bound.
    pub max: Option<usize>,
}

/// `@name(arguments)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Call {
    /// The name, without `@` or `@:`.
    pub name: String,
    /// Whether it is `@:name`, an attribute of the node's own.
    pub own: bool,
    /// The arguments.
    pub arguments: Vec<Expr>,
    /// From `@` to the end of the name.
    pub span: Span,
}

/// A condition, an operand or an argument.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Its text.
    pub span: Span,
}

/// The kinds of [`Expr`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExprKind {
    /// A number, `:pi` or `:e`.
    Number(Number),
    /// A string. A regex literal is the string of its pattern, with its flags as `(?flags)`.
    Text(String),
    /// Bare `true`, `false` or `null` in a comparison, which are names in the classic dialect.
    Keyword(&'static str),
    /// A path.
    Path(Path),
    /// An attribute.
    Attribute(Call),
    /// `!a`
    Not(Box<Expr>),
    /// `-a`
    Negate(Box<Expr>),
    /// `:sqrt(a)` and the like, by name.
    Function(&'static str, Box<Expr>),
    /// A chain of one logical operator.
    Logic(Logic, Vec<Expr>),
    /// A comparison.
    Compare(Comparison, Box<[Expr; 2]>),
    /// Arithmetic or concatenation.
    Combine(Operator, Box<[Expr; 2]>),
}

/// An enum of things that are written as one word or symbol.
macro_rules! spelled {
    ($(#[$doc:meta] $name:ident { $($variant:ident = $text:literal),+ $(,)? })+) => {$(
        #[$doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`` ", $text, " ``")] $variant),+
        }

        impl $name {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),+];

            /// How it is written.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text),+
                }
            }
        }
    )+};
}

// Operators are listed in the order in which they are tried, so none follows a prefix of itself.
spelled! {
    /// The nodes that a step tries.
    Axis {
        Itself = "self", Child = "child", Parent = "parent", Descendant = "descendant",
        DescendantOrSelf = "descendant-or-self", Ancestor = "ancestor", AncestorOrSelf = "ancestor-or-self",
        Following = "following", Preceding = "preceding", FollowingSibling = "following-sibling",
        PrecedingSibling = "preceding-sibling", Sibling = "sibling", SiblingOrSelf = "sibling-or-self",
        Adjacent = "adjacent", Leaf = "leaf", Previous = "previous",
    }
    /// The logical operators, loosest first.
    Logic { Any = "||", One = ";", All = "&" }
    /// The comparisons.
    Comparison {
        Contains = "=|=", EndsWith = "=|", StartsWith = "|=", Finds = "=~", FindsNot = "!~", Same = "==",
        Unequal = "!=", AtMost = "<=", AtLeast = ">=", Equal = "=", Less = "<", Greater = ">",
    }
    /// The operators that make a value.
    Operator { Power = "**", Times = "*", Divide = "/", Modulo = "%", Plus = "+", Minus = "-", Concat = "~" }
}

impl Operator {
    /// Higher binds tighter. Unary minus is between the last two.
    pub(super) fn precedence(self) -> u8 {
        match self {
            Self::Concat => 0,
            Self::Plus | Self::Minus => 1,
            Self::Times | Self::Divide | Self::Modulo => 2,
            Self::Power => 3,
        }
    }
}

/// The functions that are written `:name(a)`.
pub(crate) const FUNCTIONS: [&str; 14] = [
    "abs", "acos", "asin", "atan", "ceil", "cos", "exp", "floor", "int", "log", "log10", "sin",
    "sqrt", "tan",
];

pub(super) const KEYWORDS: [&str; 3] = ["true", "false", "null"];
