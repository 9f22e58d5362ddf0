use tpath::Tree;

struct NotATree;

#[derive(Tree)]
struct S {
    x: Option<NotATree>,
}

fn main() {
    let _ = S { x: None }.query("x");
}
