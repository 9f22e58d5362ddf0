//! The shell, driven through a reader and a writer.

mod common;

use common::*;
use tpath::Shell;

fn session(mut shell: Shell<'_>, input: &str) -> String {
    let mut output = Vec::new();
    shell.execute("set prompt ''", &mut output).unwrap();
    shell.run(input.as_bytes(), &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

#[test]
fn it_moves_around_and_lists() {
    let input = "ls\ncd customers\ncd 1\npwd\nset key-width 8\nset type-width 9\nls -l\ncd ..\ncd -\nprint name\nls -a address\ncd\npwd\nexit\npwd";
    let expected = "name\ncustomers\ncustomers/*[1]\n\
        id       Id        Id(9)\n\
        name     String    \"Bo\"\n\
        email    Option<S… null\n\
        address  Address   2 children\n\
        orders   Vec<Orde… 1 child\n\
        Bo\n.\n..\ncity\nzip\n.\n";
    assert_eq!(session(Shell::new(&shop()), input), expected);
}

#[test]
fn it_runs_paths_and_expressions_from_the_current_node() {
    let input = "cd :id(9)\n//sku | ../../name\n@m:sum(//qty) * 2\nnothing\nset indent 0\nset truncate 3\ndump address\nshow indent";
    let expected = "customers/*[1]/orders/*[0]/items/*[0]/sku = \"ash\"\nname = \"Timber\"\n8\nnothing matches\n\
        Address { city: \"Ro…\", zip: 118 }\nindent      0\n";
    assert_eq!(session(Shell::new(&shop()), input), expected);
}

#[test]
fn it_assigns_only_to_a_mutable_root() {
    let mut shop = shop();
    assert_eq!(
        session(Shell::new(&shop), "name := x"),
        "error: this tree is read-only\n"
    );
    let output = session(
        Shell::new_mut(&mut shop),
        "cd //Address[zip = 118]\nzip := 5\ncity[. != ':='] := ' a '\nzip := x",
    );
    assert!(
        output.starts_with("changed 1 node\nchanged 1 node\nerror: cannot read the text as `u32`"),
        "{output}"
    );
    assert_eq!(
        shop.customers[1].address,
        Address {
            city: " a ".into(),
            zip: 5
        }
    );
}

#[test]
fn a_mistake_prints_a_message_and_the_shell_goes_on() {
    let output = session(
        Shell::new(&shop()),
        "cd nmae\ncd //city\na[\nls -z\nset dpeth 1\nset depth x\nhelp\npwd",
    );
    assert_eq!(output.matches("error: ").count(), 6);
    assert!(
        output.contains("did you mean `name`?")
            && output.contains("did you mean `depth`?")
            && output.ends_with("leave\n.\n")
    );
}

#[test]
fn the_prompt_shows_the_place_and_notes_a_cycle() {
    let ring = ring();
    let mut shell = Shell::new(&ring);
    shell.execute("cd next/next", std::io::sink()).unwrap();
    assert_eq!(shell.prompt(), "next/next (cycle: same as .)> ");
}

#[test]
fn control_characters_are_escaped_everywhere() {
    let hostile = serde_json::json!({"\x1b[2J": {"\u{9b}": "\x07\r"}});
    let mut output = Vec::new();
    let input = b"ls -la\ncd 0\npwd\nls\nprint *\ndump\n*\n@key\ncd x\n* + [\n\xff\n";
    Shell::new(&hostile).run(&input[..], &mut output).unwrap();
    let output = String::from_utf8(output).unwrap();
    assert!(
        output.contains("\\u{1b}[2J") && !output.contains(|c: char| c.is_control() && c != '\n'),
        "{output}"
    );
}

#[test]
fn it_completes_commands_keys_and_settings() {
    let shop = shop();
    let shell = Shell::new(&shop);
    assert_eq!(
        shell.complete("c"),
        (0, vec!["cd".into(), "customers".into()])
    );
    assert_eq!(
        shell.complete("ls -l customers/*[0]/a"),
        (21, vec!["address".into()])
    );
    assert_eq!(
        shell.complete("set t"),
        (4, vec!["truncate".into(), "type-width".into()])
    );
}
