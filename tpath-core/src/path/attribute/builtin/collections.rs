//! Collections, logic over arguments, variables and the log.

use super::define;
use crate::base::scalar::Scalar;
use crate::base::text::printable;
use crate::path::attribute::{Attribute, Call, Outcome, Value};

pub(super) fn all() -> Vec<Attribute> {
    vec![
        define(
            "size",
            0..=1,
            "the number of nodes of a path; with no argument, @tsize",
            |call| match call.arguments {
                [collection] => Ok(cardinality(collection).into()),
                _ => Ok(call.host.measure(call.node)?.nodes.into()),
            },
        ),
        define(
            "card",
            1..=1,
            "the size of a collection, 0 for undefined, else 1",
            |call| Ok(cardinality(&call.arguments[0]).into()),
        ),
        define(
            "pick",
            2..=2,
            "the item of a collection at an index",
            |call| Ok(pick(call).unwrap_or_default()),
        ),
        define(
            "at",
            2..,
            "the named attribute, asked at the first node of a path",
            at,
        ),
        // Its second argument is evaluated at each node, so the compiler makes an expression of its
        // own of it.
        define(
            "values",
            2..=2,
            "the defined values of an expression, taken at each node of a path",
            |_| Err("it cannot be asked by name".into()),
        ),
        define("all", 0.., "whether every argument is true", |call| {
            Ok((count_true(call) == call.arguments.len()).into())
        }),
        define("some", 0.., "whether an argument is true", |call| {
            Ok((count_true(call) > 0).into())
        }),
        define("none", 0.., "whether no argument is true", |call| {
            Ok((count_true(call) == 0).into())
        }),
        define("one", 0.., "whether exactly one argument is true", |call| {
            Ok((count_true(call) == 1).into())
        }),
        define("tcount", 0.., "the number of true arguments", |call| {
            Ok(count_true(call).into())
        }),
        define("fcount", 0.., "the number of false arguments", |call| {
            Ok((call.arguments.len() - count_true(call)).into())
        }),
        define(
            "var",
            1..,
            "reads a variable, or stores the further arguments in it",
            variable,
        )
        .acting_from(2),
        define("v", 1.., "short for @var", variable).acting_from(2),
        define(
            "clear_var",
            1..=1,
            "removes a variable and returns what it held",
            |call| {
                let Some(name) = call.text(0) else {
                    return Ok(Value::Undefined);
                };
                let old = call.host.variable(&name, call.node)?;
                call.host.store(&name, &Value::Undefined, call.node)?;
                Ok(old)
            },
        )
        .acting_from(0),
        define(
            "log",
            0..,
            "writes a line for each argument to the log, and holds",
            log,
        )
        .acting_from(0),
    ]
}

fn cardinality(value: &Value<'_>) -> usize {
    value
        .collection_size()
        .unwrap_or(usize::from(value.is_defined()))
}

fn count_true(call: Call<'_, '_>) -> usize {
    let is_true = |value: &&Value<'_>| match value {
        Value::Scalar(Scalar::Number(number)) => !number.is_zero(),
        Value::Scalar(Scalar::Text(text)) => !text.is_empty(),
        Value::Scalar(scalar) => scalar.holds(),
        other => cardinality(other) > 0,
    };
    call.arguments.iter().filter(is_true).count()
}

fn pick<'a>(call: Call<'_, 'a>) -> Option<Value<'a>> {
    let collection = &call.arguments[0];
    let index = call.arguments[1].to_number()?.to_integer::<isize>()?;
    let position = match usize::try_from(index) {
        Ok(index) => index.checked_sub(usize::from(call.host.options().one_based))?,
        Err(_) => cardinality(collection).checked_add_signed(index)?,
    };
    match collection {
        Value::Nodes(nodes) => nodes.get(position).cloned().map(Value::Node),
        Value::List(values) => values.get(position).cloned(),
        single => (position == 0).then(|| single.clone()),
    }
}

fn at<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    let (Some(node), Some(name)) = (call.arguments[0].nodes().first(), call.text(1)) else {
        return Ok(Value::Undefined);
    };
    Ok(call
        .host
        .ask(&name, call.node.kept_relative(node)?, &call.arguments[2..])?)
}

fn variable<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    let Some(name) = call.text(0) else {
        return Ok(Value::Undefined);
    };
    match &call.arguments[1..] {
        [] => {}
        [single] => call.host.store(&name, single, call.node)?,
        several => call
            .host
            .store(&name, &Value::List(several.to_vec()), call.node)?,
    }
    Ok(call.host.variable(&name, call.node)?)
}

fn log<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    for argument in call.arguments {
        let depths: usize = argument.nodes().iter().map(|node| node.depth()).sum();
        call.host.spend(64 + 8 * depths as u64)?;
        let line = argument.to_string();
        call.host.reserve(line.len())?;
        match &call.host.options().log {
            Some(sink) => sink(&printable(&line)),
            // `eprintln!` would panic on a closed pipe.
            None => {
                _ = std::io::Write::write_all(
                    &mut std::io::stderr(),
                    format!("{}\n", printable(&line)).as_bytes(),
                )
            }
        }
    }
    Ok(true.into())
}
