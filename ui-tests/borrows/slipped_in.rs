use tpath::Tree;

#[derive(Tree)]
struct Ident<'s> {
    name: &'s str,
}

fn rename(ident: &mut Ident<'static>) {
    let short = String::from("a");
    let name = short.as_str();
    let _ = ident.rmap_borrowed(|ident: &mut Ident| ident.name = name);
}

fn main() {}
