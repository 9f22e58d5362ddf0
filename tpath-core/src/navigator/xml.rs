//! XML documents, as parsed by `roxmltree`.

use std::borrow::Cow;
use std::marker::PhantomData;

use roxmltree::{NS_XML_URI, Node, NodeType};

use super::Navigator;
use crate::base::scalar::Scalar;

/// Navigates a `roxmltree` document.
///
/// An element's tag is its local name, its attributes are `@:name`, its value is all the text in
/// it, and its id is `id` or `xml:id`.
///
/// ```
/// use tpath::{Forest, Tree, Xml};
///
/// let text = r#"<feed xmlns:m="urn:media"><m:clip id="a" secs="90">Intro</m:clip><clip secs="99"/></feed>"#;
/// let document = roxmltree::Document::parse(text)?;
/// let feed = Forest::new(Xml::new().prefix("media", "urn:media"), document.root_element());
///
/// assert_eq!(feed.query("/feed/clip[@:secs > 60]")?.len(), 2);
/// assert_eq!(feed.query("//media:clip")?.exactly_one()?.value(), Some("Intro".into()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Xml<'a, 'input> {
    prefixes: Vec<(String, String)>,
    comments: bool,
    instructions: bool,
    text_nodes: bool,
    document: PhantomData<Node<'a, 'input>>,
}

impl Xml<'_, '_> {
    /// A navigator that shows elements only, and knows only the prefix `xml`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Binds a prefix, whichever one the document uses. An element in that namespace gets the tag
    /// `prefix:name` beside its local name, and an attribute in it is `@:prefix:name`.
    pub fn prefix(mut self, prefix: &str, namespace: &str) -> Self {
        self.prefixes.retain(|(bound, _)| bound != prefix);
        self.prefixes
            .push((prefix.to_owned(), namespace.to_owned()));
        self
    }

    /// Shows comments as children tagged `$comment`. Those outside the root element need a forest
    /// that starts at the document's root.
    pub fn comments(self, yes: bool) -> Self {
        Self {
            comments: yes,
            ..self
        }
    }

    /// Shows processing instructions as children tagged `$pi`, with their target as `@:target`.
    pub fn instructions(self, yes: bool) -> Self {
        Self {
            instructions: yes,
            ..self
        }
    }

    /// Shows runs of text as children tagged `$text`.
    pub fn text_nodes(self, yes: bool) -> Self {
        Self {
            text_nodes: yes,
            ..self
        }
    }

    fn shows(&self, node: &Node<'_, '_>) -> bool {
        match node.node_type() {
            NodeType::Comment => self.comments,
            NodeType::PI => self.instructions,
            NodeType::Text => self.text_nodes,
            NodeType::Element | NodeType::Root => true,
        }
    }

    fn bindings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.prefixes
            .iter()
            .map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()))
            .chain([("xml", NS_XML_URI)])
    }

    /// The name under each prefix that is bound to its namespace.
    fn qualified<'s>(
        &'s self,
        namespace: Option<&'s str>,
        name: &'s str,
    ) -> impl Iterator<Item = Cow<'s, str>> {
        let bound = self
            .bindings()
            .filter(move |(_, bound)| Some(*bound) == namespace);
        bound.map(move |(prefix, _)| format!("{prefix}:{name}").into())
    }
}

impl<'a, 'input> Navigator for Xml<'a, 'input> {
    type Node = Node<'a, 'input>;

    fn children(&self, node: &Self::Node) -> impl IntoIterator<Item = Self::Node> {
        node.children().filter(|child| self.shows(child))
    }

    fn name_fault(&self, name: &str) -> Option<String> {
        let (prefix, _) = name.split_once(':').filter(|_| !name.starts_with('{'))?;
        let is_bound = self
            .bindings()
            .any(|(bound, _)| bound.eq_ignore_ascii_case(prefix));
        (!is_bound).then(|| {
            format!(
                "the prefix `{prefix}` is not bound; bind it with `Xml::prefix`, or leave it out"
            )
        })
    }

    fn text_beside(&self, node: &Self::Node, is_after: bool) -> Option<String> {
        let next = if is_after {
            Node::next_sibling
        } else {
            Node::prev_sibling
        };
        let hidden =
            std::iter::successors(next(node), next).take_while(|sibling| !self.shows(sibling));
        let mut runs: Vec<&str> = hidden
            .filter(Node::is_text)
            .filter_map(|text| text.text())
            .collect();
        if !is_after {
            runs.reverse();
        }
        Some(runs.concat())
    }

    fn tag<'s>(&'s self, node: &'s Self::Node) -> Cow<'s, str> {
        Cow::Borrowed(match node.node_type() {
            NodeType::Element => node.tag_name().name(),
            NodeType::Root => "$document",
            NodeType::Comment => "$comment",
            NodeType::PI => "$pi",
            NodeType::Text => "$text",
        })
    }

    fn other_tags<'s>(&'s self, node: &'s Self::Node) -> impl IntoIterator<Item = Cow<'s, str>> {
        self.qualified(node.tag_name().namespace(), node.tag_name().name())
    }

    fn parent(&self, node: &Self::Node) -> Option<Self::Node> {
        node.parent()
    }

    fn value<'s>(&'s self, node: &'s Self::Node) -> Option<Scalar<'s>> {
        if let Some(instruction) = node.pi() {
            return Some(instruction.value.unwrap_or_default().into());
        }
        if node.is_comment() {
            return node.text().map(Scalar::from);
        }
        let mut runs = node
            .descendants()
            .filter(Node::is_text)
            .filter_map(|text| text.text());
        let first = Cow::Borrowed(runs.next().unwrap_or_default());
        Some(runs.fold(first, |text, run| text + run).into())
    }

    fn attribute<'s>(&'s self, node: &'s Self::Node, name: &str) -> Option<Scalar<'s>> {
        if let Some(instruction) = node.pi().filter(|_| name == "target") {
            return Some(instruction.target.into());
        }
        let (namespace, name) = match (
            name.strip_prefix('{')
                .and_then(|name| name.rsplit_once('}')),
            name.split_once(':'),
        ) {
            (Some((namespace, name)), _) => (Some(namespace), name),
            (None, Some((prefix, name))) => (
                Some(self.bindings().find(|(bound, _)| *bound == prefix)?.1),
                name,
            ),
            (None, None) => (None, name),
        };
        Some(
            node.attributes()
                .find(|attribute| attribute.name() == name && attribute.namespace() == namespace)?
                .value()
                .into(),
        )
    }

    fn attribute_names<'s>(
        &'s self,
        node: &'s Self::Node,
    ) -> impl IntoIterator<Item = Cow<'s, str>> {
        let name = |attribute: roxmltree::Attribute<'a, 'input>| match (
            attribute.namespace(),
            attribute.name(),
        ) {
            (None, name) => Cow::Borrowed(name),
            (Some(namespace), name) => self
                .qualified(Some(namespace), name)
                .next()
                .unwrap_or_else(|| format!("{{{namespace}}}{name}").into()),
        };
        node.attributes()
            .map(name)
            .chain(node.pi().map(|_| Cow::Borrowed("target")))
    }

    fn id<'s>(&'s self, node: &'s Self::Node) -> Option<Scalar<'s>> {
        self.attribute(node, "id")
            .or_else(|| self.attribute(node, "xml:id"))
    }
}
