// A family that claims `'static` for its members cannot be handed one that borrows.
use tpath::__private::{Family, Loan, Proof, Ref, Takes};

struct Ident<'s>(&'s str);
struct Marker;

impl Family for Marker {
    type Sink<'f> = dyn Takes<Ident<'static>> + 'f;
}

fn lend(ident: &Ident<'_>, loan: Loan<'_>) {
    loan.open::<Marker>(Proof::new(), |sink| sink.take(Ref::Shared(ident)));
}

fn main() {}
