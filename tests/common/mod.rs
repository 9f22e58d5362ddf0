//! Trees and helpers that several test files use.
#![allow(clippy::pedantic)]
#![allow(dead_code)]

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use serde::Serialize;
use tpath::{Error, ErrorKind, Expression, Source, TPath, Tree};

#[derive(Tree, Serialize, Clone, Debug, PartialEq)]
pub struct Shop {
    pub name: String,
    pub customers: Vec<Customer>,
}

#[derive(Tree, Serialize, Clone, Debug, PartialEq)]
pub struct Customer {
    pub id: Id,
    pub name: String,
    pub email: Option<String>,
    pub address: Address,
    pub orders: Vec<Order>,
}

#[derive(Tree, Serialize, Clone, Debug, PartialEq)]
pub struct Id(pub u64);

#[derive(Tree, Serialize, Clone, Debug, PartialEq, Default)]
pub struct Address {
    pub city: String,
    pub zip: u32,
}

#[derive(Tree, Serialize, Clone, Debug, PartialEq)]
pub struct Order {
    pub status: Status,
    pub items: Vec<Item>,
}

#[derive(Tree, Serialize, Clone, Debug, PartialEq)]
pub enum Status {
    Open,
    Cancelled,
    Shipped { carrier: String },
}

#[derive(Tree, Serialize, Clone, Debug, PartialEq)]
pub struct Item {
    pub sku: String,
    pub qty: u32,
    pub price: f64,
}

pub fn shop() -> Shop {
    let item = |sku: &str, qty, price| Item {
        sku: sku.into(),
        qty,
        price,
    };
    let ada = Customer {
        id: Id(7),
        name: "Ada".into(),
        email: Some("ada@example.org".into()),
        address: Address {
            city: "Oslo".into(),
            zip: 150,
        },
        orders: vec![
            Order {
                status: Status::Open,
                items: vec![item("oak", 1, 120.0), item("wax", 5, 4.5)],
            },
            Order {
                status: Status::Cancelled,
                items: vec![item("elm", 2, 95.0)],
            },
        ],
    };
    let bo = Customer {
        id: Id(9),
        name: "Bo".into(),
        email: None,
        address: Address {
            city: "Rome".into(),
            zip: 118,
        },
        orders: vec![Order {
            status: Status::Shipped {
                carrier: "Post".into(),
            },
            items: vec![item("ash", 4, 60.0)],
        }],
    };
    Shop {
        name: "Timber".into(),
        customers: vec![ada, bo],
    }
}

#[derive(Tree, Clone, Debug, PartialEq)]
pub struct Element {
    #[tree(tag)]
    pub tag: String,
    #[tree(attributes)]
    pub attrs: BTreeMap<String, String>,
    #[tree(text)]
    pub text: Option<String>,
    #[tree(children)]
    pub children: Vec<Element>,
}

pub fn element(tag: &str, attrs: &[(&str, &str)], children: Vec<Element>) -> Element {
    let attrs = attrs
        .iter()
        .map(|(name, value)| (name.to_string(), value.to_string()))
        .collect();
    Element {
        tag: tag.into(),
        attrs,
        text: None,
        children,
    }
}

#[derive(Tree)]
pub struct Link {
    pub n: i32,
    pub next: Option<Rc<RefCell<Link>>>,
}

/// 1 → 2 → 1.
pub fn ring() -> Rc<RefCell<Link>> {
    let first = Rc::new(RefCell::new(Link { n: 1, next: None }));
    first.borrow_mut().next = Some(Rc::new(RefCell::new(Link {
        n: 2,
        next: Some(first.clone()),
    })));
    first
}

pub fn path(text: &str) -> TPath {
    TPath::parse(text).unwrap()
}

/// The JSON Pointers of what a path selects.
pub fn places(tree: &(impl Source + ?Sized), text: &str) -> Vec<String> {
    path(text)
        .select(tree)
        .unwrap()
        .iter()
        .map(|node| node.pointer().to_json_pointer())
        .collect()
}

/// An expression's value as text.
pub fn shown(tree: &(impl Source + ?Sized), text: &str) -> String {
    Expression::parse(text)
        .unwrap()
        .evaluate(tree)
        .unwrap()
        .to_string()
}

/// Asserts the kind of an error and the pointer that it names.
#[track_caller]
pub fn fails_at<T>(result: Result<T, Error>, kind: ErrorKind, place: &str) {
    let error = result.err().expect("an error");
    assert_eq!(
        (
            error.kind(),
            error.pointer().map(ToString::to_string).as_deref()
        ),
        (kind, Some(place)),
        "{error}"
    );
}
