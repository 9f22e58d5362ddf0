use tpath::Tree;

#[derive(Tree)]
struct Ident<'s> {
    name: &'s str,
}

fn main() {
    let _ = tpath::Handlers::new()
        .enter_borrowed(|kept: &mut Vec<&'static str>, ident: &Ident| kept.push(ident.name));
}
