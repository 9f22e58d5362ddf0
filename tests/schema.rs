//! Describing types, and the events that tell a visitor what serde tells a serializer.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::rc::Rc;

use serde::Serialize;
use tpath::schema::Type;
use tpath::{Attribute, Compiler, Dump, Library, Mapper, Node, Scalar, Tree, Visitor};

/// A service.
///
///     Indented.
#[derive(Tree, Serialize)]
#[tree(serialized, meta(version = 2))]
struct Service {
    /// How long to wait.
    #[tree(meta(unit = "ms", pii, least = -1, ratio = 0.5), meta(r#type = 'x'))]
    timeout: u32,
    #[tree(secret)]
    token: Option<String>,
    #[tree(readonly)]
    #[serde(rename = "a/b")]
    id: Email,
    store: Store,
    #[serde(flatten)]
    limits: Limits,
    routes: BTreeMap<u16, Vec<Route>>,
    #[serde(skip)]
    _cache: u8,
}

#[derive(Tree, Serialize)]
#[tree(serialized, meta(pii))]
struct Email(String);

#[derive(Tree, Serialize)]
#[tree(serialized)]
#[serde(tag = "type")]
enum Store {
    /// On this machine.
    #[tree(meta(local))]
    Disk {
        path: String,
    },
    S3 {
        path: String,
        bucket: String,
    },
}

#[derive(Tree, Serialize)]
#[tree(serialized)]
struct Limits {
    burst: (u8, [u8; 2]),
}

#[derive(Tree, Serialize)]
#[tree(serialized)]
enum Route {
    Drop,
    Via { next: Box<Route>, host: String },
    Pair(u8, u8),
}

fn service() -> Service {
    Service {
        timeout: 5,
        token: Some("t".into()),
        id: Email("a@example.org".into()),
        store: Store::Disk {
            path: "/srv".into(),
        },
        limits: Limits { burst: (1, [2, 3]) },
        routes: [(
            80,
            vec![
                Route::Pair(1, 2),
                Route::Via {
                    next: Route::Drop.into(),
                    host: "h".into(),
                },
            ],
        )]
        .into(),
        _cache: 0,
    }
}

#[test]
fn a_type_tells_its_fields_variants_and_notes() {
    let ty = Type::of::<Service>();
    assert_eq!(
        (ty.docs(), ty.meta("version")),
        ("A service.\n\n    Indented.", Some(2.into()))
    );
    let [timeout, token, id, store, limits, routes] = Vec::from_iter(ty.fields())[..] else {
        panic!()
    };
    assert_eq!(timeout.docs(), "How long to wait.");
    let meta = ["unit", "pii", "least", "ratio", "type"].map(|name| timeout.meta(name).unwrap());
    assert_eq!(
        meta,
        [
            "ms".into(),
            true.into(),
            (-1).into(),
            0.5.into(),
            Scalar::from("x")
        ]
    );
    assert_eq!(timeout.meta("other"), None);
    assert!(
        token.is_secret() && token.ty().is_optional() && id.is_readonly() && limits.is_flattened()
    );
    assert_eq!(
        (id.key(), token.ty()),
        (Some("a/b"), Type::of::<Option<String>>())
    );
    assert_eq!(routes.ty().key_type(), Some(Type::of::<u16>()));

    let disk = store.ty().variants().next().unwrap();
    assert_eq!(
        (disk.name(), disk.docs(), disk.meta("local")),
        ("Disk", "On this machine.", Some(true.into()))
    );
    let route = routes.ty().value_type().unwrap().item_type().unwrap();
    assert_eq!(
        Vec::from_iter(route.variants().map(|variant| variant.fields().len())),
        [0, 2, 2]
    );
}

#[test]
fn paths_are_those_of_a_value_and_stop_where_a_type_holds_itself() {
    let paths = Vec::from_iter(
        Type::of::<Service>()
            .paths()
            .map(|place| place.path().to_owned()),
    );
    let expected = r#"timeout token :"a/b" store store/type store/path store/bucket burst burst/*[0] burst/*[1] burst/*[1]/*
        routes routes/* routes/*/* routes/*/*/Via routes/*/*/Via/next routes/*/*/Via/host routes/*/*/Pair
        routes/*/*/Pair/*[0] routes/*/*/Pair/*[1]"#;
    assert_eq!(paths, Vec::from_iter(expected.split_whitespace()));
    let service = service();
    for path in paths.iter().filter(|path| *path != "store/bucket") {
        assert!(!service.query(path).unwrap().is_empty(), "{path}");
    }
}

#[test]
fn a_node_tells_its_field_and_its_meta() {
    let mut service = service();
    let keys = |path: &str| {
        Vec::from_iter(
            service
                .query(path)
                .unwrap()
                .iter()
                .map(|node| node.key().unwrap().into_owned()),
        )
    };
    assert_eq!(keys("//*[@meta('pii')]"), ["timeout", "a/b"]);
    assert_eq!(
        keys("//*[@meta('unit') = 'ms' || @meta('local')]"),
        ["timeout", "store"]
    );
    for node in &service.query("//*[@key]").unwrap() {
        let is_entry = node.key().as_deref() == Some("80");
        assert_eq!(
            node.field().and_then(|field| field.key()),
            node.key().as_deref().filter(|_| !is_entry)
        );
        assert_eq!(
            node.key_node().map(|key| key.ty()),
            is_entry.then(Type::of::<u16>)
        );
    }
    let mut read_only = Vec::new();
    Mapper::new()
        .rmap_text(&mut service, |leaf, text| {
            read_only.extend(
                leaf.field()
                    .filter(|field| field.is_readonly())
                    .map(|_| text.to_owned()),
            );
            None
        })
        .unwrap();
    assert_eq!(read_only, ["a@example.org"]);
}

#[test]
fn an_attribute_of_your_own_may_still_be_called_meta() {
    let library = Library::new()
        .with(Attribute::new("meta", 0..=0, "a test", |_| Ok(true.into())))
        .unwrap();
    let path = Compiler::new()
        .library(&library)
        .unwrap()
        .compile("*[@meta]")
        .unwrap();
    assert_eq!(path.count(&[1]).unwrap(), 1);
}

#[test]
fn the_new_events_are_balanced_and_have_defaults() {
    struct Log(String);
    impl Visitor for Log {
        type Error = Infallible;
        fn begin_value(&mut self, node: &Node<'_>) -> Result<(), Infallible> {
            self.0 += &format!("<{} ", node.ty().name());
            Ok(())
        }
        fn end_value(&mut self, _: &Node<'_>) -> Result<(), Infallible> {
            self.0 += ">";
            Ok(())
        }
        fn begin_some(&mut self) -> Result<(), Infallible> {
            self.0 += "some ";
            Ok(())
        }
        fn scalar(&mut self, value: &Scalar<'_>) -> Result<(), Infallible> {
            self.0 += &value.to_string();
            Ok(())
        }
    }
    #[derive(Tree)]
    struct Row(Option<Option<u8>>, (), #[tree(secret)] u8);
    let mut log = Log(String::new());
    log.visit(&Row(Some(None), (), 7)).unwrap();
    assert_eq!(
        log.0,
        "<Row <Option<Option<u8>> some null><() null><u8 null>>"
    );
}

#[test]
fn a_shared_newtype_is_dumped_as_one_reference() {
    #[derive(Tree)]
    struct Named(&'static str);
    let shared = Rc::new(Named("T"));
    assert_eq!(
        Dump::new(&[shared.clone(), shared]).indent(0).to_string(),
        r#"[Named("T"), <same as *[0]>]"#
    );
}

#[test]
fn paths_keep_the_marks_of_each_variant_and_count_only_children() {
    #[derive(Tree)]
    #[allow(dead_code, reason = "only the type is described")]
    enum Login {
        Guest {
            token: String,
        },
        User {
            #[tree(secret)]
            token: String,
        },
        Tagged(#[tree(tag)] String, u8),
    }
    let places = Type::of::<Login>()
        .paths()
        .map(|place| (place.path().to_owned(), place.field().unwrap().is_secret()));
    assert_eq!(
        Vec::from_iter(places),
        [
            ("token".into(), false),
            ("token".into(), true),
            ("*[0]".into(), false)
        ]
    );
}

#[test]
fn keys_that_print_alike_have_their_own_nodes() {
    let map = BTreeMap::from([(None, 1), (Some("null".to_owned()), 2)]);
    let entries = map.query("*").unwrap();
    let keys = entries.iter().map(|entry| {
        entry
            .key_node()
            .unwrap()
            .get::<Option<String>>()
            .unwrap()
            .clone()
    });
    assert!(keys.eq(map.keys().cloned()));
}

#[test]
fn meta_is_not_lost_where_a_field_has_no_node() {
    #[derive(Tree)]
    struct User {
        #[tree(flatten, meta(pii))]
        name: Name,
        mail: Mail,
        #[tree(secret)]
        old: Email,
        age: u8,
    }
    #[derive(Tree)]
    struct Name {
        first: u8,
    }
    #[derive(Tree)]
    #[tree(transparent)]
    struct Mail(#[tree(meta(pii))] u8);
    let user = User {
        name: Name { first: 1 },
        mail: Mail(2),
        old: Email(String::new()),
        age: 3,
    };
    let marked = user.query("*[@meta('pii')]").unwrap();
    assert_eq!(
        Vec::from_iter(marked.iter().filter_map(|node| node.key())),
        ["first", "mail", "old"]
    );
    assert_eq!(Type::of::<Mail>().meta("pii"), Some(true.into()));
}
