use tpath::Tree;

#[derive(Tree)]
#[tree(rename_all = "Title Case", bound = "T:: :")]
struct S {
    #[tree]
    a: u8,
    #[tree(rename, skip = true)]
    b: u8,
    #[tree("skip")]
    c: u8,
}

fn main() {}
