use tpath::Tree;

#[derive(Tree)]
struct Ident<'s> {
    name: &'s str,
}

#[derive(Tree)]
struct Pair<'a, 'b>(Ident<'a>, Ident<'b>);

fn swap<'x>(pair: &mut Pair<'x, 'x>) {
    std::mem::swap(&mut pair.0, &mut pair.1);
}

fn mix(pair: &mut Pair) {
    let _ = pair.rmap_borrowed(swap);
}

fn main() {}
