use tpath::Tree;

#[derive(Tree)]
#[tree(transparent)]
struct Two(u8, u8);

#[derive(Tree)]
#[tree(transparent)]
struct Tagged(#[tree(tag)] String);

fn main() {
    let _ = Two(1, 2).query("*");
}
