//! Which of a type's generic parameters a piece of code depends on.

use syn::visit::Visit;
use syn::{ExprPath, Generics, Ident, Type};

/// Whether a type has parameters that can stand for a borrow.
pub(crate) fn may_borrow(generics: &Generics) -> bool {
    generics.lifetimes().next().is_some() || generics.type_params().next().is_some()
}

/// Whether a type names a lifetime or type parameter, or may through `Self` or a macro.
pub(crate) fn mentions_generics(ty: &Type, generics: &Generics) -> bool {
    mentions(generics, |visitor| visitor.visit_type(ty))
}

/// The same for the path of a function.
pub(crate) fn path_mentions_generics(path: &ExprPath, generics: &Generics) -> bool {
    mentions(generics, |visitor| visitor.visit_expr_path(path))
}

fn mentions(generics: &Generics, visit: impl FnOnce(&mut Mentions<'_>)) -> bool {
    let mut mentions = Mentions {
        generics,
        is_found: false,
    };
    visit(&mut mentions);
    mentions.is_found && may_borrow(generics)
}

struct Mentions<'a> {
    generics: &'a Generics,
    is_found: bool,
}

impl Visit<'_> for Mentions<'_> {
    fn visit_ident(&mut self, ident: &Ident) {
        let lifetimes = self.generics.lifetimes().map(|own| &own.lifetime.ident);
        let mut names = lifetimes.chain(self.generics.type_params().map(|own| &own.ident));
        self.is_found |= ident == "Self" || names.any(|name| name == ident);
    }

    fn visit_macro(&mut self, _: &syn::Macro) {
        self.is_found = true;
    }
}
