mod geo {
    pub struct Point {
        pub x: f64,
    }
}

#[derive(tpath::Tree)]
#[tree(remote = "geo::Point")]
struct PointMirror {
    x: f32,
}

fn main() {}
