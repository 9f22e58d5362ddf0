//! The shell behind a line editor.

use std::cell::RefCell;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor, Helper};
use tpath::{Flow, Shell};

struct Completions<'s, 't>(&'s RefCell<Shell<'t>>);

impl Completer for Completions<'_, '_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0.borrow().complete(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Completions<'_, '_> {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completions<'_, '_> {}
impl rustyline::validate::Validator for Completions<'_, '_> {}
impl Helper for Completions<'_, '_> {}

pub fn run(shell: Shell<'_>) -> rustyline::Result<()> {
    let shell = RefCell::new(shell);
    let config = Config::builder()
        .auto_add_history(true)
        .completion_type(CompletionType::List)
        .build();
    let mut editor: Editor<_, DefaultHistory> = Editor::with_config(config)?;
    editor.set_helper(Some(Completions(&shell)));
    println!("Type `help` for the commands.");
    loop {
        let prompt = shell.borrow().prompt();
        match editor.readline(&prompt) {
            Ok(line) if shell.borrow_mut().execute(&line, std::io::stdout())? == Flow::Stop => {
                return Ok(());
            }
            Ok(_) | Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(error),
        }
    }
}
