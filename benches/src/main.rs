//! Times tpath against its peers and hand-written loops, and prints the ratios.
//!
//! `cargo run --release --manifest-path benches/Cargo.toml [-- WORD…]` runs the jobs whose names
//! hold every word.

mod builds;
mod calls;
mod data;
mod diffs;
mod harness;
mod json_writer;
mod memory;
mod patches;
mod queries;
mod scaling;
mod serde_types;
mod walks;

fn main() {
    let mut bench = harness::Bench::new(std::env::args().skip(1).collect());
    for size in data::SIZES {
        if bench.wants_size(size.0) {
            walks::run(&mut bench, size);
            queries::run(&mut bench, size);
            diffs::run(&mut bench, size);
        }
    }
    calls::run(&mut bench);
    json_writer::run(&mut bench);
    patches::run(&mut bench);
    serde_types::run(&mut bench);
    queries::parsing(&mut bench);
    queries::xml(&mut bench);
    scaling::run(&mut bench);
    builds::run(&mut bench);
    bench.print();
}
