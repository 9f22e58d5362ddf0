//! Comparing two shops.

use serde_json::to_value;

use crate::data::{Size, shop};
use crate::harness::Bench;
use crate::memory;

/// Those at the standard size. Other sizes have as many in proportion.
const CHANGES: usize = 100;

pub fn run(bench: &mut Bench, size: Size) {
    let (label, hundredths) = size;
    let job = format!("{label}: diff of two shops");
    let memory_job = format!("{label}: peak memory of that diff");
    if !bench.wants(&job) && !bench.wants(&memory_job) {
        return;
    }
    let old = shop(size);
    let mut new = shop(size);
    let stride = new.customers.len() / (CHANGES * hundredths / 100);
    for customer in new.customers.iter_mut().step_by(stride) {
        customer.orders[2].items[3].qty += 1;
    }
    let from_structs = || json_patch::diff(&to_value(&old).unwrap(), &to_value(&new).unwrap());
    let values = [&old, &new].map(|shop| to_value(shop).unwrap());
    bench.race(
        &job,
        &mut [
            ("tpath", &mut || tpath::diff(&old, &new).unwrap().len()),
            ("`to_value` twice and json-patch", &mut || {
                from_structs().len()
            }),
            ("json-patch on ready values", &mut || {
                json_patch::diff(&values[0], &values[1]).len()
            }),
        ],
    );
    if bench.wants(&memory_job) {
        let own = memory::peak(|| tpath::diff(&old, &new));
        let figures = [
            ("tpath", own),
            (
                "`to_value` twice and json-patch",
                memory::peak(from_structs),
            ),
        ];
        bench.record(&memory_job, &format!("{:.1} MB", own / 1e6), &figures);
    }
}
