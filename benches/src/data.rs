//! The workloads.

use derive_visitor::{Drive, DriveMut};
use serde::Serialize;
use tpath::Tree;

/// A label, and hundredths of the standard size.
pub type Size = (&'static str, usize);

pub const SIZES: [Size; 3] = [("small", 1), ("standard", 100), ("large", 1000)];

#[derive(Tree, Serialize, Drive, DriveMut, Clone)]
pub struct Shop {
    pub name: String,
    pub customers: Vec<Customer>,
}

#[derive(Tree, Serialize, Drive, DriveMut, Clone)]
pub struct Customer {
    pub id: u64,
    pub name: String,
    pub email: Option<String>,
    pub address: Address,
    pub orders: Vec<Order>,
}

#[derive(Tree, Serialize, Drive, DriveMut, Clone)]
pub struct Address {
    pub street: String,
    pub city: String,
    pub zip: String,
}

#[derive(Tree, Serialize, Drive, DriveMut, Clone)]
pub struct Order {
    pub id: u64,
    pub status: Status,
    pub items: Vec<Item>,
}

#[derive(Tree, Serialize, Drive, DriveMut, PartialEq, Clone, Copy)]
pub enum Status {
    Open,
    Shipped,
    Cancelled,
}

#[derive(Tree, Serialize, Drive, DriveMut, Clone)]
pub struct Item {
    pub sku: String,
    pub qty: u32,
    pub price: f64,
}

#[derive(Tree, Drive, DriveMut)]
pub enum Expr {
    Num(i64),
    Var(u32),
    Neg(Box<Expr>),
    Add(Box<Expr>, Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
}

/// A fixed scramble, in place of random numbers.
fn scatter(seed: usize, below: usize) -> usize {
    let mixed = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 33) as usize % below
}

/// At the standard size, 5,000 customers with 5 orders of 8 items each.
pub fn shop((_, hundredths): Size) -> Shop {
    let item = |n: usize| Item {
        sku: format!("SKU-{n}"),
        qty: 1 + scatter(n, 5) as u32,
        price: scatter(n + 7, 10_000) as f64 / 100.0,
    };
    let order = |n: usize| {
        let status = [Status::Cancelled, Status::Open, Status::Open]
            .get(scatter(n, 10))
            .copied()
            .unwrap_or(Status::Shipped);
        Order {
            id: n as u64,
            status,
            items: (n * 8..n * 8 + 8).map(item).collect(),
        }
    };
    let customer = |n: usize| Customer {
        id: n as u64,
        name: format!("Customer {n}"),
        email: (!n.is_multiple_of(3)).then(|| format!("c{n}@example.org")),
        address: Address {
            street: format!("{n} Main St"),
            city: format!("City {}", n % 50),
            zip: format!("{n:05}"),
        },
        orders: (n * 5..n * 5 + 5).map(order).collect(),
    };
    Shop {
        name: "Shop".into(),
        customers: (0..50 * hundredths).map(customer).collect(),
    }
}

/// At the standard size, 500,000 nodes.
pub fn expr((_, hundredths): Size) -> Expr {
    fn build(nodes: usize, seed: &mut usize) -> Expr {
        *seed += 1;
        match (nodes, scatter(*seed, 8)) {
            (1, 0..4) => Expr::Num(scatter(*seed + 1, 100) as i64),
            (1, _) => Expr::Var(*seed as u32),
            (2, _) | (_, 0) => Expr::Neg(Box::new(build(nodes - 1, seed))),
            (_, choice) => {
                let left = 1 + scatter(*seed + 2, nodes - 2);
                let (left, right) = (
                    Box::new(build(left, seed)),
                    Box::new(build(nodes - 1 - left, seed)),
                );
                if choice < 5 {
                    Expr::Add(left, right)
                } else {
                    Expr::Mul(left, right)
                }
            }
        }
    }
    build(5000 * hundredths, &mut 0)
}

impl Shop {
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.customers
            .iter()
            .flat_map(|customer| &customer.orders)
            .flat_map(|order| &order.items)
    }
}
