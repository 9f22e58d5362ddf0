//! Mirrors, adapters and features for the types of other crates.

use std::collections::BTreeMap;

use tpath::form::{Adapter, AsMap, MapAdapter};
use tpath::{ErrorKind, Tree};

use crate::common::{fails_at, path, places, shown};

mod other {
    #[derive(Debug, PartialEq, Clone, Default)]
    pub struct Point<T> {
        pub x: T,
        pub y: T,
    }

    #[derive(Debug, PartialEq)]
    pub enum Shape {
        Empty,
        Line(Point<f64>, Point<f64>),
        Group { parts: Vec<Shape> },
    }

    pub struct Registry(pub Vec<(String, u8)>);
}

#[derive(Tree)]
#[tree(remote = "other::Point")]
struct PointTree<T> {
    x: T,
    y: T,
}

#[derive(Tree)]
#[tree(remote = "other::Shape")]
enum ShapeTree {
    Empty,
    Line(
        #[tree(with = PointTree<f64>)] other::Point<f64>,
        #[tree(with = PointTree<f64>)] other::Point<f64>,
    ),
    Group {
        #[tree(with = ShapeTree)]
        parts: Vec<other::Shape>,
    },
}

#[derive(Tree)]
#[tree(remote = "std::io::ErrorKind")]
#[non_exhaustive]
enum KindTree {
    NotFound,
}

#[test]
fn a_mirrored_type_is_queried_and_changed_in_place() {
    #[derive(Tree)]
    struct Drawing {
        #[tree(with = ShapeTree)]
        shape: other::Shape,
        #[tree(with = PointTree<u8>)]
        origin: Option<other::Point<u8>>,
        #[tree(with = KindTree)]
        failures: Vec<std::io::ErrorKind>,
    }
    let point = |x| other::Point { x, y: 0.0 };
    let shape = other::Shape::Group {
        parts: vec![
            other::Shape::Empty,
            other::Shape::Line(point(1.0), point(2.0)),
        ],
    };
    let mut drawing = Drawing {
        shape,
        origin: None,
        failures: vec![std::io::ErrorKind::NotFound, std::io::ErrorKind::Other],
    };
    drawing
        .rmap(|point: &mut other::Point<f64>| point.y = point.x)
        .unwrap();
    path("//Line/Point[y = 2]/x").set(&mut drawing, 5).unwrap();
    assert_eq!(drawing.query_as::<f64>("//Shape//x").unwrap(), [&1.0, &5.0]);
    assert_eq!(
        places(&drawing, "failures/*[. = 'NotFound' || @opaque]").len(),
        2
    );
    path("shape").set_text(&mut drawing, "Empty").unwrap();
    assert_eq!(drawing.shape, other::Shape::Empty);
    assert_eq!(
        drawing.query("//Point/z").unwrap_err().kind(),
        ErrorKind::NeverMatches
    );
}

#[test]
fn an_adapter_can_be_a_map() {
    struct Entries;
    impl Adapter<other::Registry> for Entries {
        type Form = AsMap;
    }
    impl MapAdapter<other::Registry> for Entries {
        type Key = String;
        type Value = u8;
        fn entries(map: &other::Registry) -> impl Iterator<Item = (&String, &u8)> {
            map.0.iter().map(|(key, value)| (key, value))
        }
        fn entries_mut(map: &mut other::Registry) -> impl Iterator<Item = (&String, &mut u8)> {
            map.0.iter_mut().map(|(key, value)| (&*key, value))
        }
    }
    #[derive(Tree)]
    struct Holder(#[tree(flatten, with = Entries)] other::Registry);
    let mut holder = Holder(other::Registry(vec![("a".into(), 1), ("b".into(), 2)]));
    path("b").set(&mut holder, 7).unwrap();
    assert_eq!(shown(&holder, "*"), "1, 7");
}

#[test]
fn from_str_reads_what_display_writes() {
    #[derive(Tree, PartialEq, Eq, PartialOrd, Ord, Debug)]
    #[tree(display, from_str)]
    struct Percent(u8);
    impl std::fmt::Display for Percent {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            write!(f, "{}%", self.0)
        }
    }
    impl std::str::FromStr for Percent {
        type Err = std::num::ParseIntError;
        fn from_str(text: &str) -> Result<Self, Self::Err> {
            text.trim_end_matches('%').parse().map(Self)
        }
    }
    #[derive(Tree)]
    struct Request {
        #[tree(display, from_str)]
        method: Option<http::Method>,
        shares: BTreeMap<Percent, Percent>,
    }
    let mut request = Request {
        method: None,
        shares: BTreeMap::new(),
    };
    path("method").set_text(&mut request, "PUT").unwrap();
    path("shares/'5%'").create_text(&mut request, "7%").unwrap();
    fails_at(
        path("method").set_text(&mut request, "no way"),
        ErrorKind::Type,
        "method",
    );
    assert_eq!(
        (request.method, request.shares),
        (Some(http::Method::PUT), [(Percent(5), Percent(7))].into())
    );
}

#[test]
fn hashbrown_and_parking_lot() {
    let map: hashbrown::HashMap<u8, _> = (1..=3)
        .map(|key| (key, parking_lot::Mutex::new(key)))
        .collect();
    let mut tree = (
        map,
        parking_lot::RwLock::new(hashbrown::HashSet::from([9_u8, 8])),
    );
    tree.rmap(|number: &mut u8| *number += 1).unwrap();
    path("*/*[. = 3]").remove(&mut tree).unwrap();
    assert_eq!(shown(&tree, "*/*"), "2, 4, 9, 10");
    let _writing = tree.1.write();
    fails_at(tree.query("*/*"), ErrorKind::Cell, "*[1]");
}

#[test]
fn time_and_jiff_compare_as_times_and_read_their_own_text() {
    fn check<T: Tree + Clone + PartialEq + std::fmt::Debug>(
        value: T,
        other: T,
        text: &str,
        condition: &str,
    ) {
        assert_eq!(shown(&value, "."), text);
        assert_eq!(
            value.query(&format!(".[{condition}]")).unwrap().len(),
            1,
            "{condition}"
        );
        let mut set = other;
        path(".").set_text(&mut set, text).unwrap();
        assert_eq!(set, value);
    }
    let at = time::macros::datetime!(2024-03-01 08:30:00.5 -01:30);
    let epoch = time::OffsetDateTime::UNIX_EPOCH;
    check(
        at,
        epoch,
        "2024-03-01T08:30:00.5-01:30",
        ". = '2024-03-01T10:00:00.5Z'",
    );
    check(
        at.to_utc(),
        epoch.to_utc(),
        "2024-03-01T10:00:00.5Z",
        ". > '2024-03-01'",
    );
    check(
        at.date(),
        epoch.date(),
        "2024-03-01",
        ". < '2024-03-01T00:01'",
    );
    check(at.time(), epoch.time(), "08:30:00.5", ". > '08:30'");
    check(
        time::Duration::milliseconds(-1500),
        time::Duration::ZERO,
        "-1.5",
        ". < 0",
    );
    let stamp: jiff::Timestamp = "2024-03-01T10:00:00Z".parse().unwrap();
    check(
        stamp,
        jiff::Timestamp::MIN,
        "2024-03-01T10:00:00Z",
        ". = '2024-03-01T11:00+01:00'",
    );
    check(
        jiff::civil::date(-44, 3, 15),
        jiff::civil::Date::MAX,
        "-000044-03-15",
        ". < '0001-01-01'",
    );
    check(
        jiff::SignedDuration::from_millis(1500),
        jiff::SignedDuration::ZERO,
        "1.5",
        ". = 1.5",
    );
    let zoned = jiff::ZonedDateTime::new(stamp, jiff::tz::TimeZone::fixed(jiff::tz::offset(2)));
    assert_eq!(zoned.query(".[. = '2024-03-01T10:00Z']").unwrap().len(), 1);
}
