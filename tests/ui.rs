//! What the compiler says about each misuse of the macros.

#[test]
fn each_mistake_gives_one_message_on_its_own_token() {
    trybuild::TestCases::new().compile_fail("ui-tests/*/*.rs");
}
