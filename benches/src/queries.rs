//! Queries on the shop, on its JSON and on its XML. Paths are compiled, and `Value`s built,
//! beforehand.

use std::fmt::Write;
use std::hint::black_box;

use jsonpath_rust::parser::parse_json_path;
use jsonpath_rust::query::js_path_process;
use serde::Serialize;
use serde_json::Value;
use serde_json_path::JsonPath;
use tpath::{Forest, TPath, Xml};

use crate::data::{SIZES, Shop, Size, Status, shop};
use crate::harness::{Bench, duration};
use crate::memory;

struct Data<'a> {
    label: &'a str,
    shop: Shop,
    json: Value,
}

fn query<T: Serialize + 'static>(
    bench: &mut Bench,
    data: &Data<'_>,
    ours: &str,
    theirs: &str,
    by_hand: impl Fn(&Shop) -> Vec<&T>,
) {
    let Data { label, shop, json } = data;
    let (job, path) = (format!("{label}: `{ours}`"), TPath::parse(ours).unwrap());
    let jsonpath = tpath::JsonPath::parse(theirs).unwrap();
    let first_peer = JsonPath::parse(theirs).unwrap();
    let second_peer = parse_json_path(theirs).unwrap();
    let by_second_peer = || {
        js_path_process(&second_peer, json)
            .unwrap()
            .into_iter()
            .map(|found| found.val())
            .collect::<Vec<_>>()
    };
    if !bench.wants(&format!("{job} `{theirs}`")) {
        return;
    }
    let answers = [
        serde_json::to_value(path.select_as::<T>(shop).unwrap()),
        serde_json::to_value(path.select_as::<Value>(json).unwrap()),
        serde_json::to_value(jsonpath.select_as::<T>(shop).unwrap()),
        serde_json::to_value(jsonpath.select(json).unwrap()),
        serde_json::to_value(first_peer.query(json).all()),
        serde_json::to_value(by_second_peer()),
    ];
    let expected = serde_json::to_value(by_hand(shop)).unwrap();
    assert!(
        answers
            .into_iter()
            .all(|answer| answer.unwrap() == expected),
        "{job}: the answers differ"
    );

    let times = bench.times(&mut [
        &mut || drop(black_box(path.select_as::<T>(black_box(shop)))),
        &mut || drop(black_box(by_hand(black_box(shop)))),
        &mut || drop(black_box(path.select_as::<Value>(json))),
        &mut || drop(black_box(first_peer.query(json))),
        &mut || drop(black_box(by_second_peer())),
        &mut || drop(black_box(path.select(json))),
        &mut || drop(black_box(jsonpath.select_as::<T>(black_box(shop)))),
        &mut || drop(black_box(jsonpath.select_as::<Value>(json))),
        &mut || drop(black_box(jsonpath.select(json))),
    ]);
    let (typed, hand, untyped) = (times[0], times[1], times[2]);
    let (first, second) = (("serde_json_path", times[3]), ("jsonpath-rust", times[4]));
    bench.record(
        &job,
        &duration(typed),
        &[("tpath", typed), ("by hand", hand), first, second],
    );
    let others = [
        (format!("{job} on `Value`"), untyped),
        (format!("{job} on `Value`, with `select`"), times[5]),
        (format!("{label}: `{theirs}`"), times[6]),
        (format!("{label}: `{theirs}` on `Value`"), times[7]),
        (
            format!("{label}: `{theirs}` on `Value`, with `select`"),
            times[8],
        ),
    ];
    for (job, own) in others {
        bench.record(&job, &duration(own), &[("tpath", own), first, second]);
    }
}

pub fn run(bench: &mut Bench, size: Size) {
    let shop = shop(size);
    let data = Data {
        label: size.0,
        json: serde_json::to_value(&shop).unwrap(),
        shop,
    };
    query(bench, &data, "//price", "$..price", |shop| {
        shop.items().map(|item| &item.price).collect()
    });
    query(
        bench,
        &data,
        "//*[price > 90]/sku",
        "$..[?@.price > 90].sku",
        |shop| {
            shop.items()
                .filter(|item| item.price > 90.0)
                .map(|item| &item.sku)
                .collect()
        },
    );
    query(
        bench,
        &data,
        "customers/*/address/city",
        "$.customers[*].address.city",
        |shop| {
            shop.customers
                .iter()
                .map(|customer| &customer.address.city)
                .collect()
        },
    );
    let cancelled = "$.customers[?@.orders[?@.status == 'Cancelled']].name";
    query(
        bench,
        &data,
        "customers/*[orders/*/status = 'Cancelled']/name",
        cancelled,
        |shop| {
            let customers = shop.customers.iter().filter(|customer| {
                customer
                    .orders
                    .iter()
                    .any(|order| order.status == Status::Cancelled)
            });
            customers.map(|customer| &customer.name).collect()
        },
    );
    let at = 40 * size.1.min(100);
    let ours = format!("customers/*[{at}]/orders/*[2]/items/*[3]/sku");
    let theirs = format!("$.customers[{at}].orders[2].items[3].sku");
    query(bench, &data, &ours, &theirs, |shop| {
        vec![&shop.customers[at].orders[2].items[3].sku]
    });

    let job = format!("{}: peak memory of `//*[price > 90]/sku`", size.0);
    if bench.wants(&job) {
        let ours = TPath::parse("//*[price > 90]/sku").unwrap();
        let theirs = JsonPath::parse("$..[?@.price > 90].sku").unwrap();
        let own = memory::peak(|| ours.select_as::<String>(&data.shop));
        let hand = memory::peak(|| {
            data.shop
                .items()
                .filter(|item| item.price > 90.0)
                .map(|item| &item.sku)
                .collect::<Vec<_>>()
        });
        let peer = memory::peak(|| {
            theirs
                .query(&serde_json::to_value(&data.shop).unwrap())
                .len()
        });
        bench.record(
            &job,
            &format!("{:.0} kB", own / 1e3),
            &[
                ("tpath", own),
                ("by hand", hand),
                ("to `Value`, then serde_json_path", peer),
            ],
        );
    }
}

pub fn parsing(bench: &mut Bench) {
    bench.race(
        "parse and compile `//*[price > 90]/sku`",
        &mut [
            ("tpath", &mut || {
                TPath::parse(black_box("//*[price > 90]/sku")).is_ok()
            }),
            ("serde_json_path", &mut || {
                JsonPath::parse(black_box("$..[?@.price > 90].sku")).is_ok()
            }),
            ("jsonpath-rust", &mut || {
                parse_json_path(black_box("$..[?@.price > 90].sku")).is_ok()
            }),
        ],
    );
}

pub fn xml(bench: &mut Bench) {
    let mut text = "<shop>".to_owned();
    for order in shop((SIZES[0].0, 10))
        .customers
        .iter()
        .flat_map(|customer| &customer.orders)
    {
        text += "<order>";
        order.items.iter().for_each(|item| {
            write!(
                text,
                "<item price='{}'><sku>{}</sku></item>",
                item.price, item.sku
            )
            .unwrap()
        });
        text += "</order>";
    }
    text += "</shop>";
    let document = roxmltree::Document::parse(&text).unwrap();
    let package = sxd_document::parser::parse(&text).unwrap();
    let ours = TPath::parse("//item[@:price > 90]/sku").unwrap();
    let theirs = sxd_xpath::Factory::new()
        .build("//item[@price > 90]/sku")
        .unwrap()
        .unwrap();
    bench.race(
        "XML, 20,000 items: `//item[@:price > 90]/sku`",
        &mut [
            ("tpath", &mut || {
                ours.count(&Forest::new(Xml::new(), document.root_element()))
                    .unwrap()
            }),
            ("by hand", &mut || {
                let is_dear = |node: &roxmltree::Node<'_, '_>| {
                    node.attribute("price")
                        .is_some_and(|price| price.parse::<f64>().unwrap() > 90.0)
                };
                let items = document
                    .descendants()
                    .filter(|node| node.has_tag_name("item"))
                    .filter(is_dear);
                items
                    .flat_map(|item| item.children())
                    .filter(|child| child.has_tag_name("sku"))
                    .count()
            }),
            ("sxd-xpath", &mut || match theirs
                .evaluate(&sxd_xpath::Context::new(), package.as_document().root())
            {
                Ok(sxd_xpath::Value::Nodeset(nodes)) => nodes.size(),
                other => panic!("{other:?}"),
            }),
        ],
    );
}
