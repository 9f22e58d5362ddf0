use tpath::Tree;

#[derive(Tree)]
#[tree(frobnicate = 1)]
struct S {
    #[tree(skpi)]
    a: u8,
}

fn main() {}
