//! Types that follow serde: queries on them, snapshots, and patches.

use std::hint::black_box;

use serde::{Deserialize, Serialize};
use serde_json::json;
use tpath::{Patch, Snapshot, TPath, Tree};

use crate::data::{SIZES, shop};
use crate::harness::Bench;
use crate::memory;

/// The shop again, for a tree that is its document.
macro_rules! serialized {
    ($($item:item)+) => { $(#[derive(Tree, Serialize, Deserialize)] #[tree(serialized)] $item)+ };
}

serialized! {
    struct Shop { #[serde(with = "as_it_is")] name: String, customers: Vec<Customer> }
    struct Customer { id: u64, name: String, email: Option<String>, address: Address, orders: Vec<Order> }
    struct Address { street: String, city: String, zip: String }
    struct Order { id: u64, status: Status, items: Vec<Item> }
    enum Status { Open, Shipped, Cancelled }
    struct Item { sku: String, qty: u32, price: f64 }
}

/// A `with` that a patch to a sibling must not run.
mod as_it_is {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(text)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
        String::deserialize(input)
    }
}

pub fn run(bench: &mut Bench) {
    let plain = shop(SIZES[1]);
    let read = |text: &str| serde_json::from_str::<Shop>(text).unwrap();
    let mut large = read(&serde_json::to_string(&plain).unwrap());
    let dear = TPath::parse("//Item[price > 90]/sku").unwrap();
    // A copy that was allocated in one go, as the other was.
    let plain = plain.clone();
    bench.race(
        "serde: a query on `serialized` types",
        &mut [
            ("tpath", &mut || dear.select_as::<String>(&large).unwrap()),
            ("on plain ones", &mut || {
                dear.select_as::<String>(&plain).unwrap()
            }),
        ],
    );
    bench.race(
        "serde: `Snapshot::new`",
        &mut [
            ("tpath", &mut || drop(black_box(Snapshot::new(&plain)))),
            ("`to_value`", &mut || {
                drop(black_box(serde_json::to_value(&plain)))
            }),
        ],
    );
    if bench.wants("serde: peak memory of a snapshot") {
        let own = memory::peak(|| Snapshot::new(&plain));
        let peer = memory::peak(|| serde_json::to_value(&plain));
        bench.record(
            "serde: peak memory of a snapshot",
            &format!("{:.0} MB", own / 1e6),
            &[("tpath", own), ("`to_value`", peer)],
        );
    }

    let operations =
        json!([{"op": "replace", "path": "/customers/0/orders/2/items/3/qty", "value": 9}]);
    let ours = Patch::from_json_patch(&operations).unwrap();
    let theirs = json_patch::Patch::deserialize(&operations).unwrap();
    let mut small = read(&json!({"name": "", "customers": [plain.customers[0]]}).to_string());
    let mut round_trip = || {
        let mut document = serde_json::to_value(&plain).unwrap();
        json_patch::patch(&mut document, &theirs).unwrap();
        drop(black_box(Shop::deserialize(document).unwrap()));
    };
    bench.race(
        "serde: one `replace` by pointer",
        &mut [
            ("tpath", &mut || {
                assert_eq!(ours.apply(&mut large).unwrap(), 1)
            }),
            ("on a shop of one", &mut || {
                assert_eq!(ours.apply(&mut small).unwrap(), 1)
            }),
            ("the round trip", &mut round_trip),
        ],
    );
    let looked_at = |shop: &mut Shop| drop(black_box(ours.begin(shop).unwrap().changes()));
    bench.race(
        "serde: the same with `begin` and `changes`",
        &mut [
            ("tpath", &mut || looked_at(&mut large)),
            ("on a shop of one", &mut || looked_at(&mut small)),
        ],
    );
}
