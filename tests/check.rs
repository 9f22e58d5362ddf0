//! Checking paths against types.

mod common;

use std::collections::HashMap;

use common::*;
use tpath::{ErrorKind, Forester, Tree};

#[test]
fn a_step_that_can_never_match_is_shown_with_advice() {
    for (text, fault, advice) in [
        ("//pirce", "//pirce", "did you mean `price`?"),
        ("//Item/city", "/city", "sku"),
        ("Item/sku", "Item", "`//Item/sku`"),
        ("/customers", "/customers", "tests the start node itself"),
        ("customers/name", "/name", "`customers/*/name`"),
        ("customers[2]", "2", "`customers/*[2]`"),
        (
            "//Order[status = 'Canceled']",
            "'Canceled'",
            "did you mean `Cancelled`?",
        ),
        ("//Item[price = 'dear']", "'dear'", "a number"),
        ("//Item[sku = true]", "true", "text"),
        ("//Order[items > 2]", "2", "@len"),
        ("//Item[@:pirce]", "@:pirce", "did you mean `price`?"),
        ("//status/Shipped", "/Shipped", "`//status/self::Shipped`"),
        ("//Item[qty-1 > 0]", "qty-1", "`//Item[qty - 1 > 0]`"),
        ("//Open/carrier", "/carrier", "no node lies that way"),
        (
            "//price/ancestor::Address",
            "/ancestor::Address",
            "named `Address`",
        ),
        ("customers.name", "customers.name", "`customers/*/name`"),
    ] {
        let error = path(text).check::<Shop>().unwrap_err();
        assert_eq!(
            (error.kind(), &text[error.span().unwrap()]),
            (ErrorKind::NeverMatches, fault),
            "{error}"
        );
        assert!(error.to_string().contains(advice), "{error}");
        assert!(shop().query(text).is_err() && !path(text).exists(&shop()).unwrap());
    }
}

#[test]
fn a_dead_part_of_a_live_path_is_listed_but_not_rejected() {
    for text in [
        "//price | //pirce",
        "//Item[!pirce]",
        "//Item[pirce || qty]",
        "//Item/pirce?",
        "//Item[@size(pirce) = 0]",
    ] {
        assert!(path(text).check::<Shop>().is_ok() && path(text).exists(&shop()).unwrap());
        assert!(
            path(text).dead_ends::<Shop>()[0]
                .to_string()
                .contains("`price`")
        );
    }
    assert!(
        path("//Item[price > 90]/sku")
            .dead_ends::<Shop>()
            .is_empty()
    );
}

#[test]
fn expressions_and_patterns_list_their_dead_ends() {
    assert_eq!(
        tpath::Expression::parse("@m:sum(//pirce)")
            .unwrap()
            .dead_ends::<Shop>()
            .len(),
        1
    );
    assert_eq!(
        tpath::Pattern::parse("Item/sku | Item/city")
            .unwrap()
            .dead_ends::<Shop>()
            .len(),
        1
    );
}

#[test]
fn maps_values_objects_and_declared_tags_are_open() {
    let any = path("anything/at[. = 'x']/all");
    assert!(
        any.check::<serde_json::Value>().is_ok()
            && any.check::<Element>().is_ok()
            && any.check::<Box<dyn Forester>>().is_ok()
    );
    assert!(
        path("anything/zip")
            .check::<HashMap<String, Address>>()
            .is_ok()
    );
    assert!(
        path("anything/zap")
            .check::<HashMap<String, Address>>()
            .is_err()
    );
}
