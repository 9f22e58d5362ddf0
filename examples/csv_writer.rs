//! Writes CSV whose columns come from the type of the rows. Fields marked `pii` are left out.
//!
//! `cargo run --example csv_writer`

use std::error::Error;
use std::io;

use tpath::schema::{Field, Type};
use tpath::{Node, Scalar, Tree};

#[derive(Tree)]
struct Order {
    id: u32,
    #[tree(meta(pii))]
    email: String,
    phone: Phone,
    note: String,
    total: f64,
    delivery: Option<Delivery>,
}

#[derive(Tree)]
struct Phone(#[tree(meta(pii))] u64);

#[derive(Tree)]
struct Delivery {
    country: String,
    address: Address,
}

#[derive(Tree)]
#[tree(meta(pii))]
struct Address {
    street: String,
}

fn is_private(field: Field) -> bool {
    let mark = field.meta("pii").or(field.ty().meta("pii"));
    // The field of a newtype is written in its owner's column.
    let mut inner = field
        .ty()
        .fields()
        .filter(|inner| inner.key().is_none() && inner.ty() != field.ty());
    field.is_secret() || mark == Some(true.into()) || inner.any(is_private)
}

/// The keys that lead to each column. `outer` has the types around this one.
fn columns(ty: Type, outer: &[Type]) -> Vec<Vec<&'static str>> {
    let mut all = Vec::new();
    for field in ty
        .fields()
        .filter(|field| !is_private(*field) && !outer.contains(&field.ty()))
    {
        let own = Vec::from_iter(field.key().filter(|_| !field.is_flattened()));
        if field.ty().fields().any(|inner| inner.key().is_some()) {
            let inner = columns(field.ty(), &[outer, &[field.ty()]].concat());
            all.extend(inner.into_iter().map(|keys| [own.clone(), keys].concat()));
        } else {
            all.push(own);
        }
    }
    all
}

/// The text for one column. It is empty if a `None` is on the way.
fn cell(node: &Node<'_>, keys: &[&str]) -> Result<String, tpath::Error> {
    let Some((first, others)) = keys.split_first() else {
        return Ok(match node.value() {
            None | Some(Scalar::Null) => String::new(),
            // A spreadsheet would run such a text as a formula.
            Some(Scalar::Text(text)) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                format!("'{text}")
            }
            Some(value) => value.to_string(),
        });
    };
    let children = node.children()?;
    let child = children
        .iter()
        .find(|child| child.key().as_deref() == Some(first));
    child.map_or(Ok(String::new()), |child| cell(child, others))
}

fn write_csv<T: Tree>(rows: &[T], out: impl io::Write) -> Result<(), Box<dyn Error>> {
    let columns = columns(Type::of::<T>(), &[]);
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(columns.iter().map(|keys| keys.join(".")))?;
    for row in &rows.query("*")? {
        let cells: Result<Vec<String>, _> = columns.iter().map(|keys| cell(row, keys)).collect();
        csv.write_record(cells?)?;
    }
    Ok(csv.flush()?)
}

fn orders() -> Vec<Order> {
    let delivery = Delivery {
        country: "NO".into(),
        address: Address {
            street: "Storgata 1".into(),
        },
    };
    vec![
        Order {
            id: 1,
            email: "a@example.org".into(),
            phone: Phone(5550100),
            note: "=1+1".into(),
            total: -2.5,
            delivery: None,
        },
        Order {
            id: 2,
            email: "b@example.org".into(),
            phone: Phone(5550100),
            note: "ring, then \"wait\"".into(),
            total: 9.0,
            delivery: Some(delivery),
        },
    ]
}

fn main() -> Result<(), Box<dyn Error>> {
    write_csv(&orders(), io::stdout())
}

#[test]
fn the_columns_come_from_the_type() {
    let written = |rows: &[Order]| {
        let mut bytes = Vec::new();
        write_csv(rows, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    };
    let header = "id,note,total,delivery.country\n";
    assert_eq!(written(&[]), header);
    assert_eq!(
        written(&orders()),
        format!("{header}1,'=1+1,-2.5,\n2,\"ring, then \"\"wait\"\"\",9,NO\n")
    );
}
