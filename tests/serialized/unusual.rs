//! Fields and attributes that the derive cannot tell by their spelling.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::json;
use serde_json::value::RawValue;
use tpath::{Patch, Tree};

#[test]
fn an_adapter_takes_an_unsized_value_with_its_pointer() {
    type Text = str;
    type Hook = dyn Fn();

    #[derive(Tree, Serialize, Deserialize)]
    #[tree(serialized)]
    struct Message {
        #[tree(snapshot)]
        body: Box<RawValue>,
        #[tree(snapshot)]
        parts: Vec<Option<Box<RawValue>>>,
    }
    #[derive(Tree)]
    struct Others<'a, T> {
        #[tree(display)]
        name: Arc<Text>,
        #[tree(opaque)]
        hook: Option<Box<Hook>>,
        #[tree(opaque)]
        kind: Box<std::io::ErrorKind>,
        rest: &'a T,
    }

    let mut message: Message =
        serde_json::from_str(r#"{"body": {"a": 1}, "parts": [null, [ 2 ]]}"#).unwrap();
    super::reads_as(&message, &json!({"body": {"a": 1}, "parts": [null, [2]]}));
    Patch::new()
        .set("body", json!({"b": [true]}))
        .apply(&mut message)
        .unwrap();
    assert_eq!(
        (message.body.get(), message.parts[1].as_ref().unwrap().get()),
        (r#"{"b":[true]}"#, "[ 2 ]")
    );

    let others = Others {
        name: "n".into(),
        hook: None,
        kind: std::io::ErrorKind::Other.into(),
        rest: &1,
    };
    assert_eq!(
        others.query("name[. = 'n'] | hook[@undef]").unwrap().len(),
        2
    );
    assert_eq!(others.find_all::<std::io::ErrorKind>().unwrap().len(), 1);
}

#[test]
fn an_argument_may_be_a_constant_of_any_spelling() {
    #[expect(non_upper_case_globals)]
    const Cap: usize = 4;
    struct Buf<const N: usize>;

    #[derive(Tree)]
    struct Packet {
        #[tree(opaque)]
        one: Buf<Cap>,
        #[tree(opaque)]
        boxed: Option<Box<Buf<Cap>>>,
    }
    #[derive(Tree)]
    struct Frame<const N: usize>(
        #[tree(opaque)] Box<Buf<N>>,
        #[tree(opaque)] Option<Box<Self>>,
    );
    assert_eq!(Frame::<2>(Box::new(Buf), None).query("*").unwrap().len(), 2);

    let packet = Packet {
        one: Buf,
        boxed: Some(Box::new(Buf)),
    };
    assert_eq!(packet.find_all::<Buf<4>>().unwrap().len(), 2);
}

#[test]
fn a_type_that_is_its_own_remote_keeps_its_checks() {
    #[derive(Tree, Serialize, Deserialize, Clone, Debug)]
    #[tree(serialized)]
    #[serde(remote = "Self")]
    struct Span {
        from: u8,
        to: u8,
    }
    impl Serialize for Span {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            Self::serialize(self, serializer)
        }
    }
    impl<'de> Deserialize<'de> for Span {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let span = Self::deserialize(deserializer)?;
            if span.from <= span.to {
                Ok(span)
            } else {
                Err(serde::de::Error::custom("backwards"))
            }
        }
    }

    let mut span = Span { from: 1, to: 3 };
    super::follows_serde(span.clone());
    "to=2".parse::<Patch>().unwrap().apply(&mut span).unwrap();
    let error = "to=0"
        .parse::<Patch>()
        .unwrap()
        .apply(&mut span)
        .unwrap_err();
    assert!(
        error.to_string().contains("backwards") && span.to == 2,
        "{error}"
    );
}
