//! Times the library on shaders of 2,000 and 20,000 branches: `cargo bench`.
//!
//! If `DXQUAD_INPUTS` names a folder, the inputs of `scripts/benchmark.py` are written there instead.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use common::floods::FLOODS;
use common::shapes::{SHAPES, Shape, build};
use dxquad::{FixOptions, Options, Strategy, limits};

const SIZES: [usize; 2] = [2_000, 20_000];

fn best_of_three(work: impl Fn()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1000.0
    };
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}

fn write_inputs(folder: &Path) {
    let write = |name: String, bytes| std::fs::write(folder.join(name), bytes).unwrap();
    for shape in SHAPES {
        SIZES
            .into_iter()
            .for_each(|size| write(format!("{shape:?}-{size}.bc"), build(shape, size)));
    }
    FLOODS
        .iter()
        .for_each(|flood| write(format!("past-{}.bc", flood.name), flood.build()));
    write(
        "past-findings.bc".into(),
        build(Shape::Diamonds, limits::FINDINGS.max() + 1),
    );
}

fn main() {
    if let Some(folder) = std::env::var_os("DXQUAD_INPUTS") {
        return write_inputs(folder.as_ref());
    }
    for shape in SHAPES {
        let shaders = SIZES.map(|size| build(shape, size));
        let report = |name: &str, work: &dyn Fn(&[u8])| {
            let [small, large] = shaders
                .each_ref()
                .map(|shader| best_of_three(|| work(shader)));
            println!(
                "{:16}{name:14}{small:8.1} ms{large:9.1} ms{:7.1} times",
                format!("{shape:?}"),
                large / small
            );
        };
        report("check", &|shader| {
            drop(black_box(
                dxquad::check(shader, &Options::default()).unwrap(),
            ))
        });
        for strategy in [Strategy::Auto, Strategy::Hoist, Strategy::QuadAny] {
            let mut options = FixOptions::default();
            options.strategy = strategy;
            report(&format!("fix {strategy}"), &|shader| {
                drop(black_box(dxquad::fix(shader, &options).unwrap()))
            });
        }
    }
}
