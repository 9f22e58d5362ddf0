//! Each way to call tpath, against the code that one would write by hand for the same job.

use std::cell::RefCell;
use std::hint::black_box;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use tpath::{Expression, Handlers, Mapper, TPath, Tree, Variables};

use crate::data::{Customer, Item, Order, SIZES, Shop, shop};
use crate::harness::Bench;

fn path(text: &str) -> TPath {
    TPath::parse(text).unwrap()
}

fn pair<R: PartialEq + std::fmt::Debug>(
    bench: &mut Bench,
    job: &str,
    mut ours: impl FnMut() -> R,
    mut hand: impl FnMut() -> R,
) {
    bench.race(
        &format!("calls: {job}"),
        &mut [("tpath", &mut ours), ("by hand", &mut hand)],
    );
}

fn skus(shop: &Shop, test: impl Fn(&Item) -> bool) -> Vec<&String> {
    black_box(shop)
        .items()
        .filter(|item| test(item))
        .map(|item| &item.sku)
        .collect()
}

fn each_item(shop: &mut Shop, change: impl FnMut(&mut Item)) {
    shop.customers
        .iter_mut()
        .flat_map(|customer| &mut customer.orders)
        .flat_map(|order| &mut order.items)
        .for_each(change);
}

pub fn run(bench: &mut Bench) {
    let shop = shop(SIZES[1]);
    queries(bench, &shop);
    edits(bench, &shop);
    walks(bench, &shop);
    borrowed(bench, &shop);
    cells(bench, &shop);
    outputs(bench, &shop);
}

fn queries(bench: &mut Bench, shop: &Shop) {
    let variables = Variables::new().with("least", 90);
    let regex = regex::Regex::new(r"\d7$").unwrap();
    macro_rules! filtered {
        ($($predicate:literal, $test:expr;)+) => {$(
            let ours = path(&format!("//Item[{}]/sku", $predicate)).bind(&variables);
            pair(bench, &format!("`select_as`, `{ours}`"), || ours.select_as::<String>(shop).unwrap(), || skus(shop, $test));
        )+};
    }
    filtered! {
        "price > 90", |item| item.price > 90.0;
        "price > @v('least')", |item| item.price > 90.0;
        "price * qty > 400", |item| item.price * f64::from(item.qty) > 400.0;
        "@s:ends-with(sku, '77')", |item| item.sku.ends_with("77");
        r"sku =~ /\d7$/", |item| regex.is_match(&item.sku);
        "@len(sku) < 9", |item| item.sku.chars().count() < 9;
    }
    let dear = path("//Item[price > 90]/sku");
    pair(
        bench,
        "`select`, the first of these",
        || dear.select(shop).unwrap().len(),
        || skus(shop, |item| item.price > 90.0).len(),
    );

    let buyers = path("//Item[price > 99]/ancestor::Customer/name");
    let is_buyer = |customer: &&Customer| {
        customer
            .orders
            .iter()
            .flat_map(|order| &order.items)
            .any(|item| item.price > 99.0)
    };
    let by_hand = || {
        shop.customers
            .iter()
            .filter(is_buyer)
            .map(|customer| &customer.name)
            .collect()
    };
    pair(
        bench,
        &format!("`{buyers}`"),
        || buyers.select_as::<String>(shop).unwrap(),
        by_hand,
    );

    let union = path("//Item[price > 99]/sku | //city");
    let by_hand = || {
        [
            skus(shop, |item| item.price > 99.0),
            shop.customers
                .iter()
                .map(|customer| &customer.address.city)
                .collect(),
        ]
        .concat()
    };
    pair(
        bench,
        "a union of two searches",
        || union.select_as::<String>(shop).unwrap(),
        by_hand,
    );

    let sum = Expression::parse("@m:sum(//qty)").unwrap();
    let ours = || {
        sum.evaluate(shop)
            .unwrap()
            .to_number()
            .unwrap()
            .to_integer::<u32>()
            .unwrap()
    };
    pair(bench, "`@m:sum(//qty)`", ours, || {
        black_box(shop).items().map(|item| item.qty).sum()
    });

    let (small, kept) = (&shop.customers[0], path("address/city"));
    let mut by_text = || small.query_as::<String>("address/city").unwrap();
    let mut by_path = || kept.select_as::<String>(small).unwrap();
    bench.race(
        "calls: `query_as` on a small value",
        &mut [("tpath", &mut by_text), ("a kept `TPath`", &mut by_path)],
    );
}

fn edits(bench: &mut Bench, original: &Shop) {
    let shop = RefCell::new(original.clone());
    let prices = path("//price");
    let dear = path("//Item[price > 90]");
    let ours = || {
        drop(prices.update(&mut *shop.borrow_mut(), |price: &mut f64| {
            *price = black_box(*price)
        }))
    };
    pair(bench, "`update` at `//price`", ours, || {
        each_item(&mut shop.borrow_mut(), |item| {
            item.price = black_box(item.price)
        })
    });

    let quantities = path("//Item[price > 90]/qty");
    let by_hand = || {
        each_item(&mut shop.borrow_mut(), |item| {
            item.qty = if item.price > 90.0 {
                black_box(0)
            } else {
                item.qty
            }
        })
    };
    pair(
        bench,
        "`set` on a tenth of the items",
        || drop(quantities.set(&mut *shop.borrow_mut(), 0_u32)),
        by_hand,
    );

    let with_clone = |change: &dyn Fn(&mut Shop)| {
        let mut copy = original.clone();
        change(&mut copy);
        copy.items().count()
    };
    let by_hand = |shop: &mut Shop| {
        let orders = shop
            .customers
            .iter_mut()
            .flat_map(|customer| &mut customer.orders);
        orders.for_each(|order| order.items.retain(|item| item.price <= 90.0));
    };
    pair(
        bench,
        "clone, and `remove` a tenth",
        || with_clone(&|shop| drop(dear.remove(shop))),
        || with_clone(&by_hand),
    );
}

fn walks(bench: &mut Bench, shop: &Shop) {
    let quantity = || black_box(shop).items().map(|item| item.qty).sum::<u32>();
    let ours = || {
        let mut total = 0;
        shop.each(|item: &Item| total += item.qty)
            .map(|()| total)
            .unwrap()
    };
    pair(bench, "`each`", ours, quantity);
    pair(
        bench,
        "`find_all`",
        || shop.find_all::<Item>().unwrap().len(),
        || black_box(shop.items().collect::<Vec<_>>()).len(),
    );

    let mut handlers = Handlers::new()
        .enter(|total: &mut u32, item: &Item| *total += item.qty)
        .enter(|total, order: &Order| *total += order.id as u32);
    let ours = || {
        let mut total = 0;
        handlers.visit(shop, &mut total).map(|()| total).unwrap()
    };
    let of_order =
        |order: &Order| order.id as u32 + order.items.iter().map(|item| item.qty).sum::<u32>();
    pair(bench, "`Handlers` for two types", ours, || {
        black_box(shop)
            .customers
            .iter()
            .flat_map(|customer| &customer.orders)
            .map(of_order)
            .sum()
    });

    let (own, masked) = (RefCell::new(shop.clone()), |text: &str| {
        text.starts_with('#').then(String::new)
    });
    let ours = || {
        Mapper::new()
            .rmap_text(&mut *own.borrow_mut(), |_, text| masked(text))
            .unwrap()
    };
    let by_hand = || {
        let mask = |text: &mut String| masked(text).into_iter().for_each(|new| *text = new);
        for Customer {
            name,
            email,
            address,
            orders,
            ..
        } in &mut own.borrow_mut().customers
        {
            [
                name,
                &mut address.street,
                &mut address.city,
                &mut address.zip,
            ]
            .into_iter()
            .chain(email)
            .for_each(mask);
            orders
                .iter_mut()
                .flat_map(|order| &mut order.items)
                .for_each(|item| mask(&mut item.sku));
        }
    };
    pair(bench, "`rmap_text`", ours, by_hand);
}

fn borrowed(bench: &mut Bench, shop: &Shop) {
    #[derive(Tree)]
    struct Line<'s> {
        sku: &'s str,
        qty: u32,
    }

    let orders = shop.customers.iter().flat_map(|customer| &customer.orders);
    let orders = Vec::from_iter(orders.map(|order| {
        Vec::from_iter(order.items.iter().map(|item| Line {
            sku: &item.sku,
            qty: item.qty,
        }))
    }));
    let ours = || {
        let mut total = 0;
        orders
            .each_borrowed(|line: &Line| total += line.sku.len())
            .map(|()| total)
            .unwrap()
    };
    pair(bench, "`each_borrowed`", ours, || {
        black_box(&orders)
            .iter()
            .flatten()
            .map(|line| line.sku.len())
            .sum()
    });
}

fn cells(bench: &mut Bench, shop: &Shop) {
    let shared: Vec<Arc<Customer>> = shop.customers.iter().cloned().map(Arc::new).collect();
    let _other_owners = shared.clone();
    let locked = Vec::from_iter(shop.customers.iter().cloned().map(Mutex::new));
    let dear = path("//Item[price > 90]/sku");
    let count = |customer: &Customer| {
        customer
            .orders
            .iter()
            .flat_map(|order| &order.items)
            .filter(|item| item.price > 90.0)
            .count()
    };
    let count_locked = || {
        locked
            .iter()
            .map(|customer| count(&customer.lock().unwrap()))
            .sum()
    };
    pair(
        bench,
        "a search through shared `Arc`s",
        || dear.count(&shared).unwrap(),
        || shared.iter().map(|customer| count(customer)).sum(),
    );
    pair(
        bench,
        "a search through `Mutex`es",
        || dear.count(&locked).unwrap(),
        count_locked,
    );
    let ours = || {
        let mut total = 0;
        locked
            .each(|item: &Item| total += usize::from(item.price > 90.0))
            .map(|()| total)
            .unwrap()
    };
    pair(bench, "`each` through `Mutex`es", ours, count_locked);
}

fn outputs(bench: &mut Bench, shop: &Shop) {
    fn nodes(value: &Value) -> usize {
        1 + match value {
            Value::Array(items) => items.iter().map(nodes).sum(),
            Value::Object(entries) => entries.values().map(nodes).sum(),
            _ => 0,
        }
    }
    let json = serde_json::to_value(shop).unwrap();
    bench.race(
        "calls: `walk_iter`",
        &mut [
            ("tpath", &mut || shop.walk_iter().count()),
            ("recursion over a `Value`", &mut || nodes(&json)),
        ],
    );
    let mut to_sink = || serde_json::to_writer(std::io::sink(), black_box(shop)).unwrap();
    let mut ours = || serde_json::to_writer(std::io::sink(), &shop.query(".").unwrap()[0]).unwrap();
    bench.race(
        "calls: a node through serde",
        &mut [("tpath", &mut ours), ("`to_writer`", &mut to_sink)],
    );
}
