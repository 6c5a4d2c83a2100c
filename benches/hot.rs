//! The hot parts, each on input that leans on it, and how their cost grows with the input.

#![allow(missing_docs, reason = "criterion's macros define public functions")]

#[path = "../tests/suite/support/stress.rs"]
mod stress;

use std::process::Command;
use std::time::Duration;

use bcmc::{Input, Verifier};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};

/// The class files of a model, so that the assembler is not timed with them.
fn assemble(model: &str) -> Vec<Input> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.yaml"), model).unwrap();
    let done = Command::new(env!("CARGO_BIN_EXE_bcmc"))
        .current_dir(&folder)
        .args(["assemble", "model.yaml", "-o", "classes"])
        .output()
        .unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    let read = |path: &str| Input::bytes(path, std::fs::read(folder.path().join(path)).unwrap());
    String::from_utf8(done.stdout).unwrap().lines().map(read).collect()
}

/// `classes` classes with one method, whose code is `times` copies of `piece`. In each copy, `#` is
/// its number.
fn model(version: u16, classes: usize, times: usize, piece: &str) -> String {
    let mut code: Vec<_> = (0..times).map(|copy| piece.replace('#', &copy.to_string())).collect();
    code.push("return".into());
    let code = code.join(" | ").replace(" | ", "\\n");
    let class = |number| {
        format!(
            "  - {{name: b/C{number}, version: {version}, methods: [{{name: run, \
             descriptor: '(ILjava/lang/Integer;Ljava/lang/Long;)V', code: \"{code}\"}}]}}\n"
        )
    };
    "version: 1\nclasses:\n".to_owned() + &(0..classes).map(class).collect::<String>()
}

const STRAIGHT: &str = "aload_1 | invokevirtual java/lang/Number.intValue()I | istore_0";
const CONSTANTS: &str = "getstatic some/pkg/Owner#.field#:Lsome/pkg/Type#; | pop";
const FRAMED: &str = "iload_0 | ifeq j# | j#: | .frame locals int";
const CHOICES: &str = "aload_1 | iload_0 | ifeq j# | pop | aload_2 | j#: | astore_3";

fn hot_parts(criterion: &mut Criterion) {
    let verifier = Verifier::new();
    let mut group = criterion.benchmark_group("hot");
    for (name, version, piece) in [
        ("constant pool", 52, CONSTANTS),
        ("straight code", 52, STRAIGHT),
        ("joins, type checking", 52, FRAMED),
        ("joins, type inference", 49, CHOICES),
    ] {
        let inputs = assemble(&model(version, 1, 4000, piece));
        assert!(verifier.verify(inputs.clone()).holds(), "{name}");
        group.bench_function(name, |bencher| bencher.iter(|| verifier.verify(inputs.clone())));
    }
    let text = [Input::bytes("model.yaml", model(49, 1, 4000, CHOICES).into_bytes())];
    group.bench_function("model", |bencher| bencher.iter(|| verifier.verify(text.clone())));
}

/// Where cost is linear, the two sizes of each kind have the same throughput.
fn growth(criterion: &mut Criterion) {
    let verifier = Verifier::new();
    let mut group = criterion.benchmark_group("growth");
    for (name, (classes, more_classes), (times, more_times), version, piece) in [
        ("many classes", (1000, 10_000), (10, 10), 49, CHOICES),
        ("one straight method", (1, 1), (1200, 12_000), 52, STRAIGHT),
        ("one method with frames", (1, 1), (1500, 15_000), 52, FRAMED),
        ("one method without frames", (1, 1), (800, 8000), 49, CHOICES),
    ] {
        // One straight after the other, because a machine's speed drifts.
        for (scale, classes, times) in [(1, classes, times), (10, more_classes, more_times)] {
            let inputs = assemble(&model(version, classes, times, piece));
            assert!(verifier.verify(inputs.clone()).holds(), "{name}");
            group.throughput(Throughput::Elements((classes * times) as u64));
            group.bench_function(BenchmarkId::new(name, scale), |bencher| {
                bencher.iter(|| verifier.verify(inputs.clone()));
            });
        }
    }
}

fn explosions(criterion: &mut Criterion) {
    let verifier = Verifier::new();
    let mut group = criterion.benchmark_group("explosion");
    group.sample_size(10).sampling_mode(criterion::SamplingMode::Flat);
    for (name, verdict, model) in stress::all() {
        let inputs = std::cell::LazyCell::new(|| assemble(&model));
        group.bench_function(name, |bencher| {
            let inputs = &*inputs;
            bencher.iter(|| assert_eq!(verifier.verify(inputs.clone()).holds(), verdict == "safe"));
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20);
    targets = hot_parts, growth, explosions
}
criterion_main!(benches);
