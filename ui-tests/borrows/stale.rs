use tpath::Tree;

fn main() {
    let mut numbers = vec![1];
    let index = tpath::Index::new(&numbers).unwrap();
    numbers.push(2);
    drop(index);

    let cell = std::cell::RefCell::new(1);
    let value: &i32 = cell.query(".").unwrap()[0].get().unwrap();
    println!("{value}");
}
