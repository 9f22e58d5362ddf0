//! Derive, query, walk, map and edit: `cargo run --example quickstart`.

use tpath::{Expression, TPath, Tree};

#[derive(Tree)]
struct Shop {
    name: String,
    orders: Vec<Order>,
}

#[derive(Tree)]
struct Order {
    id: u32,
    status: Status,
    items: Vec<Item>,
}

#[derive(Tree)]
enum Status {
    Open,
    Cancelled,
}

#[derive(Tree)]
struct Item {
    sku: String,
    qty: u32,
    price: f64,
}

fn main() -> Result<(), tpath::Error> {
    let item = |sku: &str, qty: u32, price: f64| Item {
        sku: sku.into(),
        qty,
        price,
    };
    let mut shop = Shop {
        name: "Timber & Co".into(),
        orders: vec![
            Order {
                id: 1,
                status: Status::Open,
                items: vec![item("oak-table", 1, 240.0), item("wax", 3, 5.0)],
            },
            Order {
                id: 2,
                status: Status::Cancelled,
                items: vec![item("elm-chair", 4, 95.0)],
            },
        ],
    };

    let dear: Vec<&String> = shop.query_as("//Item[price > 90]/sku")?;
    println!("dearer than 90:  {dear:?}");

    for node in &shop.query("//Order[status = 'Cancelled']//sku")? {
        println!(
            "cancelled:       {} at {}",
            tpath::Dump::new(node),
            node.pointer()
        );
    }

    let mut pieces = 0;
    shop.each(|item: &Item| pieces += item.qty)?;
    println!("pieces ordered:  {pieces}");

    let changed = TPath::parse("//Order[status = 'Open']//price")?
        .update(&mut shop, |price: &mut f64| *price *= 0.9)?;
    println!(
        "{changed} prices cut:    {}",
        Expression::parse("@s:join(', ', //price)")?.evaluate(&shop)?
    );

    if let Err(typo) = shop.query("//Item[pirce > 90]") {
        println!("\nA typo is an error, not an empty result:\n{typo}");
    }
    Ok(())
}
