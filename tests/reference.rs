//! The manual's tables and pictures are true, and its reference misses nothing.

mod common;

use common::shown;
use tpath::{Compiler, Source, Tree};

/// Runs the rows that end in an expression and its result. Returns how many there were.
fn run_rows(page: &str, tree: &impl Source) -> usize {
    let rows = page
        .lines()
        .filter_map(|line| line.strip_suffix("` |")?.split_once("` | → `"));
    rows.inspect(|(head, result)| {
        let text = head.rsplit("| `").next().unwrap();
        assert_eq!(shown(tree, text), *result, "{text}");
    })
    .count()
}

#[test]
fn each_attribute_has_an_example_that_holds() {
    let page = include_str!("../docs/attributes.md");
    let tree: serde_json::Value = page
        .split("```")
        .nth(1)
        .unwrap()
        .trim_start_matches("json")
        .parse()
        .unwrap();
    assert_eq!(run_rows(page, &tree), Compiler::new().attributes().count());
    for attribute in Compiler::new().attributes() {
        assert!(
            ["`", "("]
                .iter()
                .any(|end| page.contains(&format!("\n| `@{}{end}", attribute.name()))),
            "{attribute:?}"
        );
    }
}

#[test]
fn the_queries_in_both_languages_select_the_same() {
    let json = include_str!("../docs/attributes.md")
        .split("```")
        .nth(1)
        .unwrap();
    let tree: serde_json::Value = json.trim_start_matches("json").parse().unwrap();
    let rows = include_str!("../docs/jsonpath.md")
        .lines()
        .filter_map(|line| line.strip_prefix("| `$"));
    let rows =
        Vec::from_iter(rows.map(|row| row.trim_end_matches("` |").split_once("` | `").unwrap()));
    assert!(rows.len() > 10);
    for (jsonpath, path) in rows {
        let found = tpath::JsonPath::parse(&format!("${jsonpath}"))
            .unwrap()
            .select(&tree)
            .unwrap();
        let places = Vec::from_iter(found.iter().map(|node| node.pointer().to_json_pointer()));
        assert!(
            !places.is_empty() && places == common::places(&tree, &path.replace("\\|", "|")),
            "{path}"
        );
    }
}

#[test]
fn each_event_of_a_visitor_and_each_method_of_a_node_is_listed() {
    let listed = [
        (
            include_str!("../tpath-core/src/output/visitor.rs")
                .split("pub trait")
                .nth(1)
                .unwrap()
                .split("\n}")
                .next()
                .unwrap(),
            "    fn ",
            include_str!("../docs/serializing.md"),
        ),
        (
            include_str!("../tpath-core/src/cursor/read.rs"),
            "    pub fn ",
            include_str!("../docs/queries.md"),
        ),
    ];
    for (source, opening, page) in listed {
        let names = Vec::from_iter(
            source
                .lines()
                .filter_map(|line| line.strip_prefix(opening)?.split(['(', '<']).next()),
        );
        assert!(names.len() > 10);
        assert!(
            names.iter().all(|name| page.contains(&format!("`{name}"))),
            "{names:?}"
        );
    }
}

/// It needs a feature, so it cannot run as a doctest of `tpath`.
#[test]
fn the_readme_shows_a_jsonpath_example_that_is_tested() {
    let example = include_str!("../README.md")
        .split("```rust,ignore")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    assert!(include_str!("../docs/jsonpath.md").contains(example));
}

#[test]
fn each_derive_option_has_an_entry() {
    let table = include_str!("../tpath-derive/src/attr.rs")
        .split("const OPTIONS")
        .nth(1)
        .unwrap()
        .split("\n];")
        .next()
        .unwrap();
    let names: Vec<&str> = table
        .lines()
        .filter_map(|line| {
            line.trim()
                .trim_start_matches('(')
                .strip_prefix('"')?
                .split('"')
                .next()
        })
        .filter(|name| !name.starts_with([' ', '(']))
        .collect();
    assert!(names.len() >= 25);
    for name in names {
        assert!(
            include_str!("../docs/derive.md").contains(&format!("\n### `{name}`\n")),
            "{name}"
        );
    }
}

#[test]
fn the_tutorial_holds() {
    #[derive(Tree)]
    struct Shop {
        name: &'static str,
        orders: Vec<Order>,
    }
    #[derive(Tree)]
    struct Order {
        status: Status,
        items: Vec<Item>,
    }
    #[derive(Tree)]
    enum Status {
        Open,
        Shipped,
    }
    #[derive(Tree)]
    struct Item {
        sku: &'static str,
        price: f64,
    }

    let item = |sku, price| Item { sku, price };
    let open = Order {
        status: Status::Open,
        items: vec![item("oak", 120.0), item("wax", 4.5)],
    };
    let shop = Shop {
        name: "Timber",
        orders: vec![
            open,
            Order {
                status: Status::Shipped,
                items: vec![item("elm", 95.0)],
            },
        ],
    };
    let page = include_str!("../docs/tutorial.md");
    assert!(run_rows(page, &shop) > 20);
    assert!(
        page.contains(&format!("```text\n{}```", tpath::outline(&shop))),
        "{}",
        tpath::outline(&shop)
    );
}
