fn main() {
    tpath::path!("//Item[price > 90 && qty]");
}
