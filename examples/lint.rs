//! A small linter: a rule set gives each node the message of every pattern that it matches.

use tpath::{Pattern, Rules, Tree};

#[derive(Tree)]
struct Order {
    id: u32,
    items: Vec<Item>,
}

#[derive(Tree)]
struct Item {
    sku: String,
    qty: u32,
}

const RULES: [(&str, &str); 4] = [
    ("Order[!items/*]", "the order is empty"),
    ("Item[qty > 3]", "that is a lot"),
    ("Order/items/Item[qty > 100]", "that needs approval"),
    ("sku[. !~ '^[A-Z]+-[0-9]+$']", "a SKU looks like OAK-1"),
];

fn findings() -> Result<Vec<String>, tpath::Error> {
    let item = |sku: &str, qty: u32| Item {
        sku: sku.into(),
        qty,
    };
    let orders = [
        Order {
            id: 1,
            items: vec![item("OAK-1", 5), item("elm", 500)],
        },
        Order {
            id: 2,
            items: vec![],
        },
    ];
    let mut rules = Rules::new();
    for (pattern, message) in RULES {
        rules = rules.rule(Pattern::parse(pattern)?, message);
    }
    rules.check::<[Order; 2]>()?;
    let mut findings = Vec::new();
    rules.apply_all(&orders, |node, message| {
        findings.push(format!("{}: {message}", node.pointer()))
    })?;
    Ok(findings)
}

fn main() -> Result<(), tpath::Error> {
    println!("{}", findings()?.join("\n"));
    Ok(())
}

#[test]
fn each_matching_rule_speaks_and_the_most_specific_first() {
    let expected = [
        "*[0]/items/*[0]: that is a lot",
        "*[0]/items/*[1]: that needs approval",
        "*[0]/items/*[1]: that is a lot",
        "*[0]/items/*[1]/sku: a SKU looks like OAK-1",
        "*[1]: the order is empty",
    ];
    assert_eq!(findings().unwrap(), expected);
}
