//! How the time of a query grows with a deep tree and with a wide one.

use std::hint::black_box;

use tpath::{TPath, Tree};

use crate::harness::{Bench, duration};

#[derive(Tree)]
#[tree(rename = "a")]
struct Branch(#[tree(children)] Vec<Branch>);

impl Drop for Branch {
    fn drop(&mut self) {
        while let Some(mut child) = self.0.pop() {
            self.0.append(&mut child.0);
        }
    }
}

fn deep(nodes: usize) -> Branch {
    (1..nodes).fold(Branch(Vec::new()), |below, _| Branch(vec![below]))
}

fn wide(nodes: usize) -> Branch {
    Branch((1..nodes).map(|_| Branch(Vec::new())).collect())
}

pub fn run(bench: &mut Bench) {
    let everywhere = [
        "//a//a//a",
        "//*/ancestor::*",
        "//*[@height = 2]",
        "//*[@index = 0]",
    ];
    let among_siblings = ["*/following-sibling::*", "*/following-sibling::*[0]"];
    let shapes = [
        ("deep", [deep(20_000), deep(200_000)], &[][..]),
        ("wide", [wide(20_000), wide(200_000)], &among_siblings),
    ];
    for (shape, trees, extra) in &shapes {
        for text in everywhere.iter().chain(*extra) {
            let job = format!("20,000 {shape}: `{text}`");
            let path = TPath::parse(text).unwrap();
            if bench.wants(&job) {
                let [mut small, mut large] = trees
                    .each_ref()
                    .map(|tree| || _ = black_box(path.count(tree).unwrap()));
                let times = bench.times(&mut [&mut small, &mut large]);
                bench.record(
                    &job,
                    &duration(times[0]),
                    &[("tpath", times[0]), ("at ten times the size", times[1])],
                );
            }
        }
    }
}
