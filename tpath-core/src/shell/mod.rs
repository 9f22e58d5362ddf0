//! A shell for looking around inside a tree, as in a file system.

mod listing;
mod settings;

use std::fmt::{self, Write as _};
use std::io::{self, BufRead, Write};

use self::settings::Settings;
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Pointer;
use crate::base::text::printable;
use crate::cursor::{Match, Node, Selection};
use crate::model::{Barrier, Borrow, Forester};
use crate::path::attribute::Value;
use crate::path::syntax::hints;
use crate::path::{Compiler, TPath};
use crate::walk::Flow;

const COMMANDS: [(&str, &str, &str); 10] = [
    (
        "ls",
        "[-l] [-a] [PATH]",
        "list children; -l with types and values, -a with attributes",
    ),
    (
        "cd",
        "[PATH]",
        "go to a node: `cd items/*[0]`, `cd 0`, `cd ..`, `cd -`; alone, to the root",
    ),
    ("pwd", "", "show where you are"),
    ("print", "[PATH]", "show values in full"),
    ("dump", "[PATH]", "show whole subtrees"),
    ("set", "NAME VALUE", "change a setting"),
    ("show", "[NAME]", "show the settings"),
    ("help", "[attributes]", "show this, or the attributes"),
    ("exit", "", "leave"),
    ("quit", "", "leave"),
];

/// An interactive look inside any tree, over any reader and writer.
///
/// `help` lists the commands. Any other line is a path or an expression, run from the current node,
/// or `PATH := TEXT`, which assigns. A path that starts with `$` is a JSONPath, and runs from the
/// root. A mistake prints a message, and the shell goes on.
///
/// ```
/// use std::collections::BTreeMap;
/// use tpath::Shell;
///
/// let mut ports = BTreeMap::from([("web", vec![80, 443])]);
/// let mut output = Vec::new();
/// Shell::new_mut(&mut ports).run("cd web\n*[0] := 8080\n@m:sum(*)\n".as_bytes(), &mut output)?;
/// assert_eq!(String::from_utf8_lossy(&output), ".> web> changed 1 node\nweb> 8523\nweb> \n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Shell<'t> {
    root: Borrow<'t>,
    here: Pointer,
    before: Pointer,
    compiler: Compiler,
    settings: Settings,
}

fn mistake(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, message)
}

/// A line's first word, and the rest.
fn first_word(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace)
        .map_or((line, ""), |(word, rest)| (word, rest.trim_start()))
}

impl<'t> Shell<'t> {
    /// A shell that can only look.
    pub fn new(tree: &'t impl Forester) -> Self {
        Self::over(Borrow::Shared(tree, Barrier::ReadingCall))
    }

    /// A shell that can assign to leaves too.
    pub fn new_mut(tree: &'t mut impl Forester) -> Self {
        Self::over(Borrow::Mutable(tree))
    }

    fn over(root: Borrow<'t>) -> Self {
        Self {
            root,
            here: Pointer::root(),
            before: Pointer::root(),
            compiler: Compiler::new(),
            settings: Settings::default(),
        }
    }

    /// Compiles what is typed with this compiler, for its dialect, attributes and limits.
    #[must_use]
    pub fn compiler(self, compiler: Compiler) -> Self {
        Self { compiler, ..self }
    }

    /// Prompts for lines and executes them, until `exit` or the end of the input.
    ///
    /// # Errors
    ///
    /// If reading or writing fails.
    pub fn run(&mut self, mut input: impl BufRead, mut output: impl Write) -> io::Result<()> {
        loop {
            let prompt = self.prompt();
            write!(output, "{prompt}")?;
            output.flush()?;
            let mut line = Vec::new();
            if input.read_until(b'\n', &mut line)? == 0 {
                return if prompt.is_empty() {
                    Ok(())
                } else {
                    writeln!(output)
                };
            }
            match String::from_utf8(line) {
                Ok(line) if self.execute(&line, &mut output)? == Flow::Stop => return Ok(()),
                Ok(_) => {}
                Err(_) => writeln!(output, "error: this line is not UTF-8")?,
            }
        }
    }

    /// Executes one line, for a caller that reads lines itself. Returns [`Flow::Stop`] for `exit`.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn execute(&mut self, line: &str, mut output: impl Write) -> io::Result<Flow> {
        let line = line.trim_start_matches('\u{feff}').trim();
        if matches!(line, "exit" | "quit") {
            return Ok(Flow::Stop);
        }
        match self.answer(line) {
            Ok(text) => output.write_all(text.as_bytes())?,
            Err(error) => writeln!(output, "error: {error}")?,
        }
        Ok(Flow::Continue)
    }

    /// The prompt: the current place, and a note if that closes a cycle.
    pub fn prompt(&self) -> String {
        let mut place = self.here.to_string();
        if let Ok(node) = self.current()
            && let Some(same) = node.is_cycle().then(|| node.same_ancestor(0)).flatten()
        {
            _ = write!(place, " (cycle: same as {})", same.pointer());
        }
        printable(&self.settings.prompt.replace("{}", &place)).into_owned()
    }

    /// Completions for the end of `line`: the byte at which they start, and the candidates.
    pub fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let (command, argument) = first_word(line.trim_start());
        let is_command =
            COMMANDS.iter().any(|(name, ..)| *name == command) && line.trim_start() != command;
        let path = if is_command {
            listing::without_flags(argument).1
        } else {
            line.trim_start()
        };
        let (parent, partial) = path.rsplit_once('/').unwrap_or((".", path));
        let mut names: Vec<String> = match command {
            "set" | "show" if is_command => Settings::NAMES.map(String::from).into(),
            _ => self
                .select(parent)
                .iter()
                .flatten()
                .flat_map(|node| listing::child_steps(node))
                .collect(),
        };
        if !is_command && partial == path {
            names.extend(COMMANDS.map(|(name, ..)| name.to_owned()));
        }
        names.retain(|name| name.starts_with(partial) && printable(name) == name.as_str());
        names.sort();
        names.dedup();
        (line.len() - partial.len(), names)
    }

    fn current(&self) -> Result<Match<'_>, Error> {
        self.here.locate(self.root.node())
    }

    /// Whether a text is a JSONPath. Where the current node has a key `$`, that comes first.
    fn is_jsonpath(&self, text: &str) -> bool {
        let has_key = |here: Match<'_>| matches!(here.child_by_key("$", false), Ok(Some(_)));
        hints::for_jsonpath(text).is_some()
            && (text.starts_with("$.") || !self.current().is_ok_and(has_key))
    }

    /// A path in either language, and the place that it starts from.
    fn compile(&self, text: &str) -> Result<(TPath, Pointer), Error> {
        if self.is_jsonpath(text) {
            return Ok((
                self.compiler.compile_jsonpath(text.trim())?.path,
                Pointer::root(),
            ));
        }
        Ok((self.compiler.compile(text)?, self.here.clone()))
    }

    /// The nodes of a command's argument, which may be a bare index or `/` for the root.
    fn select(&self, path: &str) -> Result<Selection<'_>, Error> {
        let here = self.current()?;
        let nodes = match (path, path.parse::<usize>()) {
            ("", _) => vec![here.keep()],
            ("/", _) => vec![0],
            (_, Ok(index)) => {
                let child = here
                    .child_by_key(path, false)?
                    .map_or_else(|| here.child_at(index), |child| Ok(Some(child)))?;
                Vec::from_iter(child.map(|child| child.keep()))
            }
            _ => {
                let (path, start) = self.compile(path)?;
                let nodes = path.select(here.ancestor_at(start.segments().len()))?;
                nodes.iter().map(|node| node.keep()).collect()
            }
        };
        if nodes.is_empty() {
            let error = Error::new(ErrorKind::Count, format!("nothing matches `{path}`"));
            return Err(error.with_help(crate::base::text::did_you_mean(
                path,
                &Vec::from_iter(listing::child_steps(&here).iter().map(String::as_str)),
            )));
        }
        Ok(Selection::of(
            nodes
                .into_iter()
                .map(|place| here.relative(place))
                .collect(),
        ))
    }

    fn answer(&mut self, line: &str) -> Result<String, Error> {
        let lines = |nodes: &[Match<'_>], show: &dyn Fn(&Node<'_>) -> String| {
            nodes.iter().map(|node| show(node) + "\n").collect()
        };
        match first_word(line) {
            _ if line.is_empty() || line.starts_with('#') => Ok(String::new()),
            (_, rest) if rest.starts_with(":=") => self.assign_or_evaluate(line),
            ("ls", rest) => {
                let (flags, path) = listing::without_flags(rest);
                listing::list(&self.select(path)?, &flags, &self.settings)
            }
            ("cd", path) => self.go(path).map(|()| String::new()),
            ("pwd", "") => Ok(format!("{}\n", printable(&self.here.to_string()))),
            ("print", path) => Ok(lines(&self.select(path)?, &|node| {
                listing::in_full(node, &self.settings)
            })),
            ("dump", path) => Ok(lines(&self.select(path)?, &|node| {
                self.settings.dump(node).to_string()
            })),
            ("set", rest) => {
                let (name, value) = first_word(rest);
                self.settings.set(name, value).map(|()| String::new())
            }
            ("show", name) => self.settings.show(name),
            ("help", "attributes") => Ok(self
                .compiler
                .attributes()
                .map(|known| format!("@{:<16}{}\n", known.name(), printable(known.description())))
                .collect()),
            ("help", _) => {
                let others = [
                    ("PATH", "", "run a path or an expression from here"),
                    ("$.PATH", "", "run a JSONPath from the root"),
                    ("PATH", ":= TEXT", "assign to leaves"),
                ];
                let line = |(name, arguments, purpose): &(&str, &str, &str)| {
                    format!("{:<22}{purpose}\n", format!("{name} {arguments}"))
                };
                Ok(others.iter().chain(&COMMANDS).map(line).collect())
            }
            _ => self.assign_or_evaluate(line),
        }
    }

    fn go(&mut self, path: &str) -> Result<(), Error> {
        let target = match path {
            // These have to work even if the current node has gone.
            "" | "/" => Pointer::root(),
            "-" => self.before.clone(),
            ".." => self.here.parent().unwrap_or_default(),
            _ => self.select(path)?.exactly_one()?.pointer(),
        };
        self.before = std::mem::replace(&mut self.here, target);
        Ok(())
    }

    fn evaluate(&self, line: &str) -> Result<String, Error> {
        let here = self.current()?;
        let value = if self.is_jsonpath(line) {
            Value::Nodes(
                self.compiler
                    .compile_jsonpath(line)?
                    .select(here.ancestor_at(0))?,
            )
        } else {
            self.compiler.compile_expression(line)?.evaluate(&here)?
        };
        Ok(match value {
            Value::Nodes(nodes) if nodes.is_empty() => "nothing matches\n".to_owned(),
            value if value.nodes().is_empty() => format!("{}\n", printable(&value.to_string())),
            value => value
                .nodes()
                .iter()
                .map(|node| listing::found(node, &self.settings))
                .collect(),
        })
    }

    fn assign_or_evaluate(&mut self, line: &str) -> Result<String, Error> {
        // A `:=` inside quotes or brackets leaves a left side that is no path.
        let sides =
            |(at, _): (usize, &str)| Some((self.compile(&line[..at]).ok()?, line[at + 2..].trim()));
        let Some(((path, start), text)) = line.match_indices(":=").take(16).find_map(sides) else {
            return self.evaluate(line);
        };
        let root = self
            .root
            .mutable()
            .map_err(|_| Error::new(ErrorKind::ReadOnly, "this tree is read-only"))?;
        let changed = path.set_text_from(root, &start, settings::unquoted(text))?;
        Ok(format!(
            "changed {changed} node{}\n",
            if changed == 1 { "" } else { "s" }
        ))
    }
}

impl fmt::Debug for Shell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shell")
            .field("here", &self.here)
            .finish_non_exhaustive()
    }
}
