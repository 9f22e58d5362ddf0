//! How Rust values become nodes, and the ways to run a path.

mod common;

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::marker::PhantomData;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock};
use std::time::{Duration, UNIX_EPOCH};

use common::*;
use tpath::{
    Attribute, Compiler, ErrorKind, Index, Kind, Library, Pattern, TPath, Tree, Variables,
};

#[test]
fn the_fixed_api_selects_in_place() {
    let shop = shop();
    let skus: Vec<&String> = shop.query_as("//Item[price > 90]/sku").unwrap();
    assert_eq!(skus, ["oak", "elm"]);
    assert!(std::ptr::eq(
        skus[0],
        &shop.customers[0].orders[0].items[0].sku
    ));

    let path: TPath = "//Item[price > 90]/sku".parse().unwrap();
    let selection = path.select(&shop).unwrap();
    let node = &selection[1];
    assert_eq!(
        node.pointer().to_string(),
        "customers/*[0]/orders/*[1]/items/*[0]/sku"
    );
    assert_eq!(
        (node.key().as_deref(), node.kind(), node.value()),
        (Some("sku"), Kind::Scalar, Some("elm".into()))
    );
    assert_eq!(
        (node.get::<String>(), node.get::<u32>()),
        (Some(skus[1]), None)
    );
    assert_eq!(
        (path.count(&shop).unwrap(), path.exists(&shop).unwrap()),
        (2, true)
    );
    assert_eq!(
        path.first(&shop).unwrap().unwrap().get::<str>(),
        Some("oak")
    );
    assert_eq!(path.to_string().parse::<TPath>().unwrap(), path);
}

#[test]
fn a_selection_insists_on_its_count() {
    let shop = shop();
    let none = shop.query("//Item[qty > 9]").unwrap();
    let two = shop.query("//city").unwrap();
    assert!(none.at_most_one().unwrap().is_none());
    assert_eq!(none.exactly_one().unwrap_err().kind(), ErrorKind::Count);
    fails_at(
        two.at_most_one(),
        ErrorKind::Count,
        "customers/*[1]/address/city",
    );
}

#[test]
fn tags_are_the_key_the_type_and_the_variant() {
    let shop = shop();
    assert_eq!(
        shop.query("//Cancelled").unwrap()[0].tags(),
        ["status", "Status", "Cancelled"]
    );
    assert_eq!(shop.query_as::<str>("//Shipped/carrier").unwrap(), ["Post"]);
    assert_eq!(
        shop.query_as::<str>("customers/Customer[id = 9]/name")
            .unwrap(),
        ["Bo"]
    );
    assert_eq!(
        shop.query_as::<str>("/Shop/customers/*[orders/*/status = 'Open']/name")
            .unwrap(),
        ["Ada"]
    );
    assert_eq!(shop.query_as::<str>(":id(9)/name").unwrap(), ["Bo"]);
}

#[test]
fn select_as_skips_nulls_and_refuses_other_types() {
    let shop = shop();
    assert_eq!(shop.query_as::<String>("//email").unwrap().len(), 1);
    assert_eq!(shop.query_as::<Option<String>>("//email").unwrap().len(), 2);
    assert_eq!(
        shop.query_as::<str>("//Customer[!email]/name").unwrap(),
        ["Bo"]
    );
    fails_at(
        shop.query_as::<String>("//Address/*"),
        ErrorKind::Type,
        "customers/*[0]/address/zip",
    );
}

#[test]
fn standard_collections_are_lists_and_maps() {
    let lists = (
        [1, 2],
        VecDeque::from([3]),
        LinkedList::from([4, 5]),
        BTreeSet::from([7, 6]),
        HashSet::from([10, 9, 8]),
    );
    assert_eq!(shown(&lists, "*/*"), "1, 2, 3, 4, 5, 6, 7, 8, 9, 10");
    assert_eq!(shown(&lists, "*/*[-1]"), "2, 3, 5, 7, 10");
    assert_eq!(lists.0[..].query_as::<i32>("*[1]").unwrap(), [&2]);

    let by_id: HashMap<u32, u32> = (0..100).map(|id| (id, id * 2)).collect();
    assert_eq!(shown(&by_id, ":\"7\" | :\"007\""), "14");
    assert_eq!(
        shown(&by_id, ":\"7\"[@index = 7]/following-sibling::*[2]"),
        "20"
    );
}

#[test]
fn map_keys_print_as_tags() {
    #[derive(Tree, PartialEq, Eq, Hash)]
    enum Side {
        Left,
    }
    #[derive(Tree, PartialEq, Eq, Hash)]
    struct Name(String);
    let one = |key| HashMap::from([(key, 1)]);
    let maps = (
        HashMap::from([(Side::Left, 1)]),
        HashMap::from([(Name("n".into()), 1)]),
        HashMap::from([('c', 1)]),
        HashMap::from([(true, 1)]),
        one((-1, "a")),
    );
    assert_eq!(
        places(&maps, "*/*"),
        ["/0/Left", "/1/n", "/2/c", "/3/true", "/4/(-1, \"a\")"]
    );
}

#[test]
fn leaves_have_values_and_some_are_opaque() {
    let address: std::net::IpAddr = [10, 0, 0, 1].into();
    let time = UNIX_EPOCH + Duration::from_secs(951_782_400);
    let leaves = (
        'x',
        PathBuf::from("/a"),
        Duration::from_millis(1500),
        address,
        time,
        u128::MAX,
        (),
    );
    assert_eq!(
        shown(&leaves, "*"),
        format!(
            "x, /a, 1.5, 10.0.0.1, 2000-02-29T00:00:00Z, {}, null",
            u128::MAX
        )
    );
    let strong = Rc::new(5);
    let opaque = (
        Rc::downgrade(&strong),
        PhantomData::<u8>,
        i32::abs as fn(i32) -> i32,
    );
    assert_eq!(shown(&opaque, "@size(//@opaque) ~ @tsize"), "34");
}

#[test]
fn wrappers_are_seen_through_and_can_be_asked_for() {
    let tree = (
        Box::new(1),
        Rc::new(RefCell::new(2)),
        Arc::new(Mutex::new(3)),
        RwLock::new(4),
        OnceCell::from(5),
        &6,
        Cell::new(7),
    );
    let all = tree.query("*").unwrap();
    assert_eq!(
        all.iter()
            .map(|node| *node.get::<i32>().unwrap())
            .collect::<Vec<_>>(),
        [1, 2, 3, 4, 5, 6, 7]
    );
    assert!(all[0].get::<Box<i32>>().is_some() && all[1].get::<RefCell<i32>>().is_some());
}

#[test]
fn a_result_behind_a_cell_lives_with_its_selection() {
    let tree = (Mutex::new(vec![1]), Mutex::new(vec![2]), 3);
    let selection = tree.query("*/*[. = 2]").unwrap();
    assert_eq!(selection[0].get(), Some(&2));
    assert!(tree.0.try_lock().is_ok() && tree.1.try_lock().is_err());
    drop(selection);
    fails_at(tree.query_as::<i32>("*/*"), ErrorKind::Cell, "*[0]/*[0]");
    assert_eq!(tree.query_as::<i32>("*[@num][../*/* = 2]").unwrap(), [&3]);
    assert_eq!(tree.query_as::<Mutex<Vec<i32>>>("*[0]").unwrap().len(), 1);

    let held = tree.1.lock().unwrap();
    fails_at(tree.query("//*"), ErrorKind::Cell, "*[1]");
    drop(held);
}

#[test]
fn a_shared_value_is_seen_under_each_owner_and_a_cycle_is_cut() {
    let shared = Arc::new(Mutex::new(vec![1]));
    let twice = [shared.clone(), shared, Arc::new(Mutex::new(vec![1]))];
    assert_eq!(places(&twice, "*/*"), ["/0/0", "/1/0", "/2/0"]);
    assert_eq!(places(&twice, "//@repeated"), ["/0", "/1"]);
    assert_eq!(places(&twice, "//@repeat | //@repeat(1)"), ["/1"]);
    assert_eq!(
        Compiler::new()
            .shared_once(true)
            .compile("*/*")
            .unwrap()
            .count(&twice)
            .unwrap(),
        2
    );

    let ring = ring();
    assert_eq!(places(&ring, "//n"), ["/n", "/next/n"]);
    assert_eq!(places(&*ring.borrow(), "//@repeat"), ["/next/next"]);
}

#[test]
fn a_cycle_through_a_children_field_is_cut() {
    #[derive(Tree)]
    struct Group {
        #[tree(children)]
        members: Rc<RefCell<Vec<Group>>>,
    }
    let group = Group {
        members: Rc::default(),
    };
    group.members.borrow_mut().push(Group {
        members: group.members.clone(),
    });
    assert_eq!(places(&group, "//*"), ["", "/0", "/0/0"]);
}

#[test]
fn borrowed_types_give_up_only_their_lifetime_free_parts() {
    struct User;
    #[derive(Tree)]
    struct Key<T>(u8, PhantomData<T>);
    #[derive(Tree)]
    struct Token<'a> {
        text: &'a str,
        copy: Cow<'a, str>,
        notes: Vec<String>,
        owner: Key<User>,
        label: Cow<'static, str>,
    }
    let source = String::from("let");
    let token = Token {
        text: &source,
        copy: Cow::Borrowed(&source),
        notes: vec![],
        owner: Key(1, PhantomData),
        label: "l".into(),
    };
    assert_eq!(
        token.query_as::<str>("text | copy").unwrap(),
        ["let", "let"]
    );
    assert_eq!(token.query_as::<Vec<String>>("notes").unwrap().len(), 1);
    assert_eq!(token.query_as::<Key<User>>("owner").unwrap()[0].0, 1);
    assert_eq!(token.query_as::<Cow<'static, str>>("label").unwrap(), ["l"]);

    fails_at(
        token.query_as::<&'static str>("text"),
        ErrorKind::Type,
        "text",
    );
    fails_at(
        token.query_as::<Cow<'static, str>>("copy"),
        ErrorKind::Type,
        "copy",
    );
    fails_at(token.each(|_: &&'static str| ()), ErrorKind::Type, "text");
    assert!(
        token.query(".").unwrap()[0]
            .get::<Token<'static>>()
            .is_none()
    );
    assert!(
        vec![Some(&*source)].query(".").unwrap()[0]
            .get::<Vec<Option<&'static str>>>()
            .is_none()
    );
}

#[test]
fn custom_attributes_see_the_type_and_can_fail() {
    let total = Attribute::new("total", 0..=1, "quantity times price", |call| {
        let item = call.node().get::<Item>().ok_or("no item")?;
        Ok((f64::from(item.qty) * item.price).into())
    });
    let compiler = Compiler::new().attribute(total).unwrap();
    let shop = shop();
    assert_eq!(
        compiler
            .compile("//Item[@total > 200]/sku")
            .unwrap()
            .select_as::<str>(&shop)
            .unwrap(),
        ["ash"]
    );
    let error = compiler
        .compile("name[@total]")
        .unwrap()
        .count(&shop)
        .unwrap_err();
    assert_eq!(error.to_string(), "`@total` failed: no item at `name`");
    assert_eq!(
        std::error::Error::source(&error).unwrap().to_string(),
        "no item"
    );
    assert_eq!(
        compiler.compile("*[@total(1, 2)]").unwrap_err().kind(),
        ErrorKind::Attribute
    );
    assert!(compiler.attributes().any(|known| known.name() == "total"));
    assert!(
        compiler
            .attributes()
            .all(|known| !known.description().is_empty())
    );
}

#[test]
fn a_library_overrides_only_when_asked() {
    let library = Library::new()
        .with(Attribute::new("size", 1..=1, "always 9", |_| Ok(9.into())))
        .unwrap();
    assert_eq!(
        Compiler::new().library(&library).unwrap_err().kind(),
        ErrorKind::Attribute
    );
    let compiler = Compiler::new().library(&library.overriding(true)).unwrap();
    assert_eq!(
        compiler
            .compile_expression("@size(*)")
            .unwrap()
            .evaluate(&[1])
            .unwrap()
            .to_string(),
        "9"
    );
}

#[test]
fn hidden_nodes_are_on_no_axis() {
    let compiler = Compiler::new()
        .hide(|node| node.value() == Some(0.into()) || node.key().as_deref() == Some("orders"));
    let value = |text: &str| {
        compiler
            .compile_expression(text)
            .unwrap()
            .evaluate(&[0, 1, 0, 2, 0])
            .unwrap()
            .to_string()
    };
    assert_eq!(
        [
            value("*[0]/adjacent::*"),
            value("*[-1]/preceding::*"),
            value("*[@index = 1]"),
            value("@len ~ @tsize")
        ],
        ["2", "1", "2", "23"]
    );
    assert!(!compiler.compile("//sku").unwrap().exists(&shop()).unwrap());
}

#[test]
fn the_log_goes_to_the_sink_as_plain_text() {
    let lines = Arc::new(Mutex::new(Vec::new()));
    let sink = lines.clone();
    let compiler = Compiler::new().log(move |line| sink.lock().unwrap().push(line.to_owned()));
    assert_eq!(
        compiler
            .compile("*[@log(@index, .)][nothing]")
            .unwrap()
            .count(&["a\n\x1b[2J"])
            .unwrap(),
        0
    );
    assert_eq!(*lines.lock().unwrap(), ["0", "a\\n\\u{1b}[2J"]);
}

#[test]
fn variables_are_bound_per_evaluation_across_threads() {
    let (shop, path) = (shop(), path("//Item[sku = @v('sku')][@v('qty', qty)]"));
    std::thread::scope(|scope| {
        for (sku, qty) in [("oak", "1"), ("wax", "5"), ("'] | //*", "undefined")] {
            let (shop, path) = (&shop, &path);
            scope.spawn(move || {
                let variables = Variables::new().with("sku", sku);
                assert_eq!(
                    path.bind(&variables).count(shop).unwrap(),
                    usize::from(qty.len() == 1)
                );
                assert_eq!(variables.get("qty").to_string(), qty);
            });
        }
    });
    assert_eq!(
        path.bind(&Variables::new().with_list("sku", ["elm", "ash"]))
            .count(&shop)
            .unwrap(),
        2
    );
    assert_eq!(path.count(&shop).unwrap(), 0);

    let base = Variables::new().with("sku", "none");
    let bound = path.bind(&base.clone().with("sku", "oak"));
    assert_eq!(
        (
            bound.count(&shop).unwrap(),
            path.bind(&base).count(&shop).unwrap()
        ),
        (1, 0)
    );
}

#[test]
fn queries_go_onward_from_nodes_and_selections() {
    let shop = shop();
    let items = shop.query("//Item[qty < 3]").unwrap();
    assert_eq!(
        path("ancestor::Customer/name")
            .select_as::<str>(&items)
            .unwrap(),
        ["Ada"]
    );
    assert_eq!(places(&items, ":root/name"), ["/name"]);
    assert_eq!(shown(&items[1], "../../status"), "Cancelled");
}

#[test]
fn selections_from_different_queries_combine_by_place() {
    let tree = vec![vec![(), ()], vec![()]];
    let last = tree.query("*[1]/* | *[0]/*[1] | *[0]").unwrap();
    let first = tree.query("*/*[0]").unwrap();
    let names = |nodes: &tpath::Selection<'_>| {
        nodes
            .iter()
            .map(|node| node.pointer().to_json_pointer())
            .collect::<Vec<_>>()
    };
    assert_eq!(names(&last.intersection(&first)), ["/1/0"]);
    assert_eq!(names(&last.difference(&first)), ["/0/1", "/0"]);
    assert!(last.contains(&first[1]) && !last.contains(&first[0]));
    assert!(!last.contains(&tree.clone().query("*[0]").unwrap()[0]));
    let mut all = last.union(&first);
    all.sort();
    assert_eq!(names(&all), ["/0", "/0/0", "/0/1", "/1/0"]);
}

#[test]
fn an_index_gives_the_same_answers() {
    let shop = shop();
    let index = Index::new(&shop).unwrap();
    for text in [
        "//sku",
        "//Customer//Item[0]",
        ":id(9)//price/..",
        "//name/..//name",
    ] {
        assert_eq!(places(&index, text), places(&shop, text));
    }
    assert_eq!(
        index.by_id("7").unwrap().attribute("name"),
        Some("Ada".into())
    );
    assert!(index.by_id("8").is_none());
}

#[test]
fn an_index_that_reads_anew_does_not_wait_for_its_own_locks() {
    #[derive(Tree)]
    struct Job {
        id: Cell<u8>,
        log: Mutex<Mutex<String>>,
    }
    let job = Job {
        id: Cell::new(1),
        log: Mutex::new(Mutex::new("started".into())),
    };
    let index = Index::new(&job).unwrap();
    job.id.set(2);
    let held = path("log").select(&index).unwrap();
    assert_eq!(shown(&index, "*"), "2, started");
    let found = [index.by_id("2").unwrap(), index.by_id("2").unwrap()];
    drop(held);
    drop(index);
    assert_eq!(shown(&found[1], "log"), "started");
    drop(found);
    assert!(job.log.try_lock().is_ok());

    let locked = Arc::new(Mutex::new(job));
    let index = Index::new(&locked).unwrap();
    assert_eq!(shown(&index, "*"), "2, started");
}

#[test]
fn a_pattern_matches_what_its_path_selects_from_some_ancestor() {
    let shop = shop();
    let all = shop.query("//*").unwrap();
    for (pattern, path) in [
        ("Order/items/Item[qty > 3]", "//Order/items/Item[qty > 3]"),
        ("Shop", "/Shop"),
        ("/Shop/name", "name"),
        (
            "Customer//Item[-1]/sku | zip",
            "//Customer//Item[-1]/sku | //zip",
        ),
        ("(Order | Address)/*[0]", "(//Order | //Address)/*[0]"),
        ("Item/../..", "//Order"),
        ("ancestor::Customer", "//Customer"),
        ("*[0]", "//*[0]"),
    ] {
        let (pattern, expected) = (Pattern::parse(pattern).unwrap(), shop.query(path).unwrap());
        assert!(
            all.iter()
                .all(|node| pattern.matches(node).unwrap() == expected.contains(node)),
            "{pattern}"
        );
    }
    let priorities =
        ["*", "~a~", "a", "a[b]", "a/b"].map(|pattern| Pattern::parse(pattern).unwrap().priority());
    assert!(priorities.is_sorted_by(|a, b| a < b));
}

#[test]
fn paths_are_stored_as_text_only_if_they_load_the_same() {
    let stored = serde_json::to_string(&path("//a[b > 1] # note")).unwrap();
    assert_eq!(stored, r#""//a[b > 1] # note""#);
    assert_eq!(
        serde_json::from_str::<TPath>(&stored).unwrap(),
        path("//a[b>1]")
    );
    assert!(
        serde_json::from_str::<TPath>(r#""a[""#)
            .unwrap_err()
            .to_string()
            .contains("expected")
    );
    assert!(
        serde_json::to_string(&Compiler::new().one_based(true).compile("*[1]").unwrap()).is_err()
    );
    assert!(serde_json::to_string(&path("a").bind(&Variables::new())).is_err());
    assert!(serde_json::to_string(&Pattern::parse("a").unwrap().with_priority(9)).is_err());
    assert_eq!(shown(&[path("a/b")], "*"), "a/b");
}

#[test]
fn the_macro_parses_once() {
    let get = || tpath::path!("//sku");
    assert!(std::ptr::eq(get(), get()));
    assert_eq!(get().count(&shop()).unwrap(), 4);
}

#[test]
fn errors_and_paths_cross_threads() {
    fn error<E: std::error::Error + Send + Sync + 'static + Into<tpath::Error>>() {}
    fn shared<T: Clone + Send + Sync>() {}
    error::<tpath::Error>();
    error::<tpath::WalkError<std::fmt::Error>>();
    shared::<(
        TPath,
        tpath::Expression,
        Pattern,
        Compiler,
        tpath::Pointer,
        Variables,
    )>();
}

#[test]
fn every_node_of_a_long_chain_has_its_own_height() {
    let chain = (0..100).fold(serde_json::json!(0), |below, _| serde_json::json!([below]));
    assert_eq!(
        path("//*[@height + @depth = 101]").count(&chain).unwrap(),
        101
    );
}
