//! Times the library on shaders of 2,000 and 20,000 branches: `cargo bench`.
//!
//! If `DXQUAD_SHAPES` names a folder, the shaders are written there instead, for `scripts/benchmark.py`.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use common::shapes::{SHAPES, build};
use dxquad::{FixOptions, Options, Strategy};

const SIZES: [usize; 2] = [2_000, 20_000];

fn best_of_three(work: impl Fn()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1000.0
    };
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}

fn main() {
    for shape in SHAPES {
        let shaders = SIZES.map(|size| build(shape, size));
        if let Some(folder) = std::env::var_os("DXQUAD_SHAPES") {
            for (size, shader) in SIZES.iter().zip(&shaders) {
                std::fs::write(Path::new(&folder).join(format!("{shape:?}-{size}.bc")), shader).unwrap();
            }
            continue;
        }
        let report = |name: &str, work: &dyn Fn(&[u8])| {
            let [small, large] = shaders.each_ref().map(|shader| best_of_three(|| work(shader)));
            println!(
                "{:16}{name:14}{small:8.1} ms{large:9.1} ms{:7.1} times",
                format!("{shape:?}"),
                large / small
            );
        };
        report("check", &|shader| drop(black_box(dxquad::check(shader, &Options::default()).unwrap())));
        for strategy in [Strategy::Auto, Strategy::Hoist, Strategy::QuadAny] {
            let mut options = FixOptions::default();
            options.strategy = strategy;
            report(&format!("fix {strategy}"), &|shader| {
                drop(black_box(dxquad::fix(shader, &options).unwrap()))
            });
        }
    }
}
