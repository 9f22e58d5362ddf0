//! The guards, the undo and the cost of a patch. Cost is counted in allocations.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::{Arc, RwLock};
use tpath::{Dump, ErrorKind, Patch, Tree};

struct Counting;
thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }
    unsafe fn dealloc(&self, at: *mut u8, layout: Layout) {
        unsafe { System.dealloc(at, layout) }
    }
}
#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations<R>(work: impl FnOnce() -> R) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}
/// The cost at `large` is at most `factor` times that at `small`. The first call warms the caches.
fn grows(small: usize, large: usize, factor: usize, cost: impl Fn(usize) -> usize) {
    cost(small);
    let (a, b) = (cost(small), cost(large));
    assert!(b <= a * factor, "cost {a} at {small}, {b} at {large}");
}
fn ops(operations: Value) -> Patch {
    Patch::from_json_patch(&operations).unwrap()
}
fn many(count: usize, op: impl Fn(usize) -> Value) -> Patch {
    ops((0..count).map(op).collect())
}
fn merge(patch: Value) -> Patch {
    Patch::from_merge_patch(&patch).unwrap()
}
fn flag(text: &str) -> Patch {
    text.parse().unwrap()
}

macro_rules! serialized { ($($item:item)*) => {$(
    #[derive(Tree, Serialize, Deserialize, Clone, PartialEq, Debug)] #[tree(serialized)] $item
)*}; }
mod as_is {
    use super::*;
    pub fn serialize<S: serde::Serializer, T: Serialize>(
        value: &T,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        value.serialize(to)
    }
    pub fn deserialize<'de, D: serde::Deserializer<'de>, T: Deserialize<'de>>(
        from: D,
    ) -> Result<T, D::Error> {
        T::deserialize(from)
    }
}
serialized! {
    #[derive(Default)]
    struct User { #[tree(readonly)] #[serde(default)] id: u64, name: String, #[tree(secret)] #[serde(default)] pw: String }
    struct Written { #[serde(serialize_with = "as_is::serialize")] u: User }
    struct With { #[serde(with = "as_is")] u: User }
    struct Snapped { #[tree(snapshot)] u: User }
    #[serde(into = "Wire", from = "Wire")] struct Converted { u: User }
    struct Read { #[serde(deserialize_with = "as_is::deserialize")] l: Vec<User> }
    struct Pair { #[serde(default)] a: User, b: Option<User> }
    struct Id(#[tree(readonly)] u64);
    struct HasId { id: Id }
    #[serde(tag = "k")] enum Account { Fixed { #[tree(readonly)] #[serde(default)] id: u64 }, Free { id: u64 } }
    #[derive(Eq, PartialOrd, Ord)] struct Token { name: String, #[tree(secret)] key: String }
    #[derive(Default)] struct Chain { #[serde(default)] v: u8, next: Option<Box<Chain>> }
    #[serde(untagged)] enum Expr { Lit(u8), Not { not: Box<Expr> } }
    #[derive(Default)] struct Menu { #[serde(default)] kids: Vec<Menu> }
    #[serde(from = "RawTeam")] struct Team { n: u8, users: Vec<User> }
}
#[derive(Serialize, Deserialize)]
struct Wire {
    u: User,
}
impl From<Wire> for Converted {
    fn from(wire: Wire) -> Self {
        Self { u: wire.u }
    }
}
impl From<Converted> for Wire {
    fn from(value: Converted) -> Self {
        Self { u: value.u }
    }
}
#[derive(Deserialize)]
struct RawTeam {
    n: u8,
    users: Vec<User>,
}
impl From<RawTeam> for Team {
    fn from(raw: RawTeam) -> Self {
        Self {
            n: raw.n,
            users: raw.users,
        }
    }
}
fn user(id: u64) -> User {
    User {
        id,
        name: "n".into(),
        pw: "SEKRET".into(),
    }
}

fn keeps_readonly<T: Tree>(mut value: T, inner: fn(&T) -> &User) {
    let _ = merge(json!({"u": {"id": 8}})).apply(&mut value);
    assert_eq!(inner(&value).id, 7);
}
fn keeps_secret<T: Tree>(mut value: T, inner: fn(&T) -> &User) {
    let _ = ops(json!([{"op": "copy", "from": "/u/pw", "path": "/u/name"}])).apply(&mut value);
    assert_eq!(inner(&value).name, "n");
    assert!(!Dump::new(&value).to_string().contains("SEKRET"));
}

/// A key that ignores case, as a header name does.
#[derive(Tree, Debug)]
#[tree(transparent)]
struct Caseless(String);
impl PartialEq for Caseless {
    fn eq(&self, other: &Self) -> bool {
        self.0.eq_ignore_ascii_case(&other.0)
    }
}
impl Eq for Caseless {}
impl Hash for Caseless {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_lowercase().hash(state)
    }
}

thread_local!(static ARMED: Cell<bool> = const { Cell::new(false) });
fn blow() {
    if ARMED.replace(false) {
        panic!("the user's code panics once")
    }
}
#[derive(Tree, PartialEq, Eq)]
#[tree(transparent)]
struct BadHash(u8);
impl Hash for BadHash {
    fn hash<H: Hasher>(&self, state: &mut H) {
        blow();
        self.0.hash(state)
    }
}

#[test]
fn guard_readonly_under_with() {
    keeps_readonly(With { u: user(7) }, |v| &v.u);
}

#[test]
fn guard_readonly_under_into() {
    keeps_readonly(Converted { u: user(7) }, |v| &v.u);
}

#[test]
fn guard_secret_under_serialize_with() {
    keeps_secret(Written { u: user(7) }, |v| &v.u);
}

#[test]
fn guard_secret_under_snapshot() {
    keeps_secret(Snapped { u: user(7) }, |v| &v.u);
}

#[test]
fn guard_hidden_fields_survive_under_with_without_partial_eq() {
    #[derive(Tree, Serialize, Deserialize)]
    #[tree(serialized)]
    struct Login {
        name: String,
        #[tree(secret)]
        #[serde(default, skip_serializing)]
        pw: String,
        #[serde(skip)]
        is_banned: bool,
    }
    #[derive(Tree, Serialize, Deserialize)]
    #[tree(serialized)]
    struct Outer {
        #[serde(with = "as_is")]
        u: Login,
    }
    let mut outer = Outer {
        u: Login {
            name: "n".into(),
            pw: "SEKRET".into(),
            is_banned: true,
        },
    };
    let _ = flag("u/name=x").apply(&mut outer);
    assert_eq!((&*outer.u.pw, outer.u.is_banned), ("SEKRET", true));
}

#[test]
fn guard_readonly_in_serialized_newtype() {
    let mut value = HasId { id: Id(7) };
    let _ = merge(json!({"id": 8})).apply(&mut value);
    assert_eq!(value.id.0, 7);
}

#[test]
fn guard_readonly_when_parent_is_reset() {
    let mut pair = Pair {
        a: user(7),
        b: None,
    };
    let _ = merge(json!({"a": null})).apply(&mut pair);
    assert_eq!(pair.a.id, 7);
}

#[test]
fn guard_changes_lists_a_reset_secret() {
    let mut user = user(7);
    let pending = merge(json!({"pw": null})).begin(&mut user).unwrap();
    assert!(
        pending.pw == "SEKRET" || pending.changes().len() == 1,
        "pw is {:?}, with no change listed",
        pending.pw
    );
}

#[test]
fn guard_own_readonly_ids_sent_back_under_deserialize_with() {
    let mut value = Read {
        l: vec![user(1), user(2)],
    };
    merge(json!({"l": [{"id": 1, "name": "n"}, {"id": 2, "name": "x"}]}))
        .apply(&mut value)
        .unwrap();
}

#[test]
fn undo_set_add_of_item_with_secret() {
    let mut set = BTreeSet::from([Token {
        name: "ci".into(),
        key: "zzz".into(),
    }]);
    let before = set.clone();
    let add = |value| json!({"op": "add", "path": "/-", "value": value});
    assert!(
        ops(json!([
            add(json!({"name": "ci", "key": "aaa"})),
            add(json!(3))
        ]))
        .apply(&mut set)
        .is_err()
    );
    assert_eq!(set, before);
}

#[test]
fn undo_map_add_of_equal_key() {
    let mut map = HashMap::from([(Caseless("Host".into()), 1_u8)]);
    drop(merge(json!({"host": 2})).begin(&mut map));
    assert_eq!(Vec::from_iter(map.into_values()), [1]);
}

#[test]
fn undo_while_another_thread_reads() {
    let mut shared = Arc::new(RwLock::new(vec![1_u8]));
    let other = Arc::clone(&shared);
    let pending = ops(json!([{"op": "add", "path": "/-", "value": 2}]))
        .begin(&mut shared)
        .unwrap();
    let (sender, receiver) = std::sync::mpsc::channel();
    let reader = std::thread::spawn(move || {
        let guard = other.try_read();
        sender.send(()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(100));
        drop(guard);
    });
    receiver.recv().unwrap();
    drop(pending);
    reader.join().unwrap();
    assert_eq!(*shared.read().unwrap(), [1]);
}

#[test]
fn undo_after_panic_in_hash() {
    let mut map: HashMap<BadHash, u8> = (0..5).map(|i| (BadHash(i), i)).collect();
    ARMED.set(true);
    let is_done = catch_unwind(AssertUnwindSafe(|| {
        merge(json!({"2": null})).apply(&mut map)
    }))
    .is_ok();
    ARMED.set(false);
    assert_eq!(map.len(), if is_done { 4 } else { 5 });
}

#[test]
fn cost_add_one_key() {
    grows(100, 10_000, 3, |n| {
        let mut map: HashMap<String, u8> = (0..n).map(|i| (format!("k{i}"), 0)).collect();
        let patch = ops(json!([{"op": "add", "path": "/new", "value": 1}]));
        allocations(|| patch.apply(&mut map).unwrap())
    });
}

#[test]
fn cost_bad_flag_on_recursive_struct() {
    grows(6, 12, 10, |depth| {
        let patch = flag(&format!("{}v=x", "next/".repeat(depth)));
        allocations(|| patch.apply(&mut Chain::default()).unwrap_err())
    });
}

#[test]
fn cost_bad_value_in_nested_untagged_enum() {
    grows(6, 12, 16, |depth| {
        let mut expr = (0..depth).fold(Expr::Lit(1), |inner, _| Expr::Not { not: inner.into() });
        let patch = ops(json!([{"op": "replace", "path": "/not".repeat(depth), "value": "x"}]));
        allocations(|| patch.apply(&mut expr).unwrap_err())
    });
}

#[test]
fn cost_union_flag_doubles_the_value() {
    // Each branch sees what the one before it made: 14 of them set 16,383 nodes, and 21 abort at 2 GB.
    let patch = flag(&format!("{}=[{{}},{{}}]", ["//kids[!*]"; 14].join("|")));
    let changed = patch.apply(&mut Menu::default()).unwrap_or(0);
    assert!(changed <= 14, "{changed} nodes were set");
}

#[test]
fn cost_padding_has_a_total_limit() {
    // Four million nulls. With 32 such steps it aborts at 2 GB.
    let outcome =
        flag("*/x/*[1024]/*[1024]/*[1024]/*[1024]=1").apply(&mut json!(vec![json!({}); 1000]));
    assert_eq!(outcome.map_err(|error| error.kind()), Err(ErrorKind::Limit));
}

#[test]
fn cost_undo_list_appends() {
    thread_local!(static PASSES: Cell<usize> = const { Cell::new(0) });
    #[derive(Default)]
    struct Watched(Vec<u32>);
    impl tpath::form::TreeForm for Watched {
        type Form = tpath::form::AsList;
    }
    impl tpath::form::List for Watched {
        type Item = u32;
        const INDEXED: bool = true;
        const RESIZABLE: bool = true;
        fn items(&self) -> impl Iterator<Item = &u32> {
            self.0.iter()
        }
        fn items_mut(&mut self) -> impl Iterator<Item = &mut u32> {
            self.0.iter_mut()
        }
        fn push(&mut self, item: u32) {
            self.0.push(item);
        }
        fn retain(&mut self, keep: &mut dyn FnMut() -> bool) {
            PASSES.set(PASSES.get() + 1);
            self.0.retain(|_| keep());
        }
        fn split_off(&mut self, position: usize) -> Option<Vec<u32>> {
            Some(self.0.split_off(position))
        }
    }
    let mut list = Watched(vec![0; 100]);
    drop(
        many(100, |_| json!({"op": "add", "path": "/-", "value": 1}))
            .begin(&mut list)
            .unwrap(),
    );
    assert_eq!((list.0.len(), PASSES.get()), (100, 0));
}

#[test]
fn cost_move_does_not_depend_on_size() {
    grows(50, 5000, 5, |n| {
        let mut map = BTreeMap::from([("a".to_owned(), vec![0_u32; n])]);
        let patch = many(
            10,
            |i| json!({"op": "move", "from": (["/a", "/b"][i % 2]), "path": (["/b", "/a"][i % 2])}),
        );
        allocations(|| patch.apply(&mut map).unwrap())
    });
}

#[test]
fn cost_readonly_check_in_converted_type() {
    grows(100, 1000, 20, |n| {
        let mut team = Team {
            n: 0,
            users: (0..n as u64).map(user).collect(),
        };
        allocations(|| flag("n=1").apply(&mut team).unwrap())
    });
}

#[test]
fn cost_copy_limit_spans_aliased_cells() {
    let cell = Rc::new(RefCell::new(vec!["x".repeat(1 << 20)]));
    let patch = many(
        40,
        |i| json!({"op": "copy", "from": format!("/{}/0", i % 2), "path": format!("/{}/-", i % 2)}),
    );
    assert_eq!(
        patch
            .apply(&mut (Rc::clone(&cell), cell))
            .map_err(|error| error.kind()),
        Err(ErrorKind::Limit)
    );
}

#[test]
fn cost_parsing_a_bad_flag() {
    grows(1, 256, 10, |signs| {
        let text = format!("{}{}", "a/".repeat(1000), "[=".repeat(signs));
        allocations(|| text.parse::<Patch>().unwrap_err())
    });
}

#[test]
fn add_to_boxed_slice() {
    let mut value = (Box::<[u8]>::from([1]),);
    ops(json!([{"op": "add", "path": "/0/-", "value": 2}]))
        .apply(&mut value)
        .unwrap();
    assert_eq!(*value.0, [1, 2]);
}

#[test]
fn guard_readonly_is_not_filled_from_another_variant() {
    let mut account = Account::Free { id: 8 };
    assert!(merge(json!({"k": "Fixed"})).apply(&mut account).is_err());
    assert_eq!(account, Account::Free { id: 8 });
}

#[test]
fn guard_parts_of_a_withheld_snapshot_can_be_set() {
    let mut value = With { u: user(7) };
    flag("u/name=x").apply(&mut value).unwrap();
    assert_eq!(
        value.u,
        User {
            name: "x".into(),
            ..user(7)
        }
    );
    merge(json!({"u": {"pw": "new"}}))
        .apply(&mut value)
        .unwrap();
    assert_eq!(value.u.pw, "new");
    assert!(flag("u[pw = 'new']/name=y").apply(&mut value).is_err());
    assert!(
        ops(json!([{"op": "test", "path": "/u/pw", "value": "new"}]))
            .apply(&mut value)
            .is_err()
    );
}

#[test]
fn an_error_keeps_the_words_of_a_validator_and_drops_the_input() {
    serialized! { #[serde(try_from = "String")] struct Email(String); }
    impl TryFrom<String> for Email {
        type Error = String;
        fn try_from(text: String) -> Result<Self, String> {
            Err(format!(
                "{} is not a valid email address",
                text.trim().to_uppercase()
            ))
        }
    }
    for input in ["email", "  hunter2 ", "a:hunter2"] {
        let error = Patch::new()
            .set_text("*[0]", input)
            .apply(&mut (Email(String::new()),))
            .unwrap_err();
        assert!(
            error
                .to_string()
                .contains(": … is not a valid email address"),
            "{error}"
        );
    }
    let error = "token aHVudGVyMg=="
        .parse::<Patch>()
        .unwrap_err()
        .to_string();
    assert!(!error.contains("aHVud"), "{error}");
}

#[test]
fn a_later_flag_can_complete_or_correct_an_earlier_one() {
    serialized! { struct Tls { cert: String, key: String } struct Server { tls: Option<Tls> } }
    let mut server = Server { tls: None };
    let flags = [r#"tls={"cert":"c"}"#, "tls/key=k"].map(flag);
    Patch::from_iter(flags).apply(&mut server).unwrap();
    assert_eq!(
        server.tls,
        Some(Tls {
            cert: "c".into(),
            key: "k".into()
        })
    );
}

#[test]
fn guard_readonly_is_neither_traded_nor_overwritten_by_a_move() {
    serialized! {
        struct Row { #[tree(readonly)] #[serde(default)] owner: u8, n: u8 }
        struct Table { #[serde(with = "as_is")] below: Vec<Row>, rows: Vec<Row>, head: Row }
    }
    let rows = Vec::from([1, 2].map(|n| Row { owner: n, n }));
    let mut table = Table {
        below: rows.clone(),
        rows,
        head: Row { owner: 3, n: 3 },
    };
    let trade = Patch::from_iter(["below/*[0]/owner=2", "below/*[1]/owner=1"].map(flag));
    for patch in [
        trade,
        ops(json!([{"op": "move", "from": "/rows/0", "path": "/head"}])),
    ] {
        assert_eq!(
            patch.apply(&mut table).unwrap_err().kind(),
            ErrorKind::ReadOnly
        );
    }
}

#[test]
fn flags_keep_their_order_through_a_shared_cell() {
    let cell = Rc::new(RefCell::new([0_u8, 0]));
    let flags = ["*[0]/*[1]=0", "*[1]/*[0]=1", "*[0]/*[0]=2"].map(flag);
    Patch::from_iter(flags)
        .apply(&mut [cell.clone(), cell.clone()])
        .unwrap();
    assert_eq!(*cell.borrow(), [2, 0]);
}

#[test]
fn flags_that_are_judged_together_keep_to_the_limits() {
    serialized! { struct Inner { list: Vec<u8> } struct Outer { inner: Option<Inner> } }
    let flags = ["inner={}", "inner/list/*[4000000000]=1"].map(flag);
    let error = Patch::from_iter(flags)
        .apply(&mut Outer { inner: None })
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn a_hand_written_deserialize_has_its_say_on_flags() {
    #[derive(Tree, Serialize, Debug, PartialEq)]
    #[tree(serialized)]
    #[serde(transparent)]
    struct Sorted(Vec<u8>);
    impl<'de> Deserialize<'de> for Sorted {
        fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            Ok(Self(BTreeSet::deserialize(from)?.into_iter().collect()))
        }
    }
    #[derive(Tree, Serialize, Debug, PartialEq)]
    #[tree(serialized)]
    #[serde(untagged)]
    enum Port {
        Number(u16),
        Name(String),
    }
    impl<'de> Deserialize<'de> for Port {
        fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            #[derive(Deserialize)]
            #[serde(untagged)]
            enum Raw {
                Number(u16),
                Name(String),
            }
            match Raw::deserialize(from)? {
                Raw::Number(..1024) => Err(serde::de::Error::custom("reserved")),
                Raw::Number(number) => Ok(Self::Number(number)),
                Raw::Name(name) => Ok(Self::Name(name)),
            }
        }
    }
    let mut value = (Sorted(vec![1, 5]), Port::Number(2000));
    flag("*[0]/*[0]=9").apply(&mut value).unwrap();
    assert!(flag("*[1]=80").apply(&mut value).is_err());
    assert_eq!(value, (Sorted(vec![5, 9]), Port::Number(2000)));
}

#[test]
fn a_path_to_any_depth_is_patched_compared_and_undone() {
    #[derive(Tree)]
    struct Link {
        v: i32,
        next: Option<Box<Link>>,
    }
    let mut chain = Link { v: 1, next: None };
    for _ in 0..30_000 {
        chain = Link {
            v: 0,
            next: Some(Box::new(chain)),
        };
    }
    let count = |chain: &Link, v: i32| chain.query(&format!("//v[. = {v}]")).unwrap().len();
    let patch = Patch::new().set("//v[. = 1]", 2).set("//v[. = 2]", 3);
    let transaction = patch.begin(&mut chain).unwrap();
    assert_eq!(transaction.diff().unwrap().len(), 1);
    drop(transaction);
    assert_eq!(count(&chain, 1), 1);
    patch.apply(&mut chain).unwrap();
    assert_eq!(count(&chain, 3), 1);
    Patch::new()
        .remove("//next[v = 3]")
        .apply(&mut chain)
        .unwrap();
    assert_eq!(count(&chain, 3), 0);
    // The derived drop would recurse.
    while let Some(next) = chain.next.take() {
        chain = *next;
    }
}
