//! bcmc against real JVMs, on seeded mutants and generated classes.
//!
//! `BCMC_SEED` chooses other ones, and `BCMC_CASES` how many.

use quickcheck::{Arbitrary, Gen};

use crate::support::generator::Model;
use crate::support::{Sandbox, java, raw, text};

pub(crate) fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

pub(crate) fn random() -> Gen {
    Gen::from_size_and_seed(20, setting("BCMC_SEED", 1))
}

/// Checks bcmc against the JVMs of some releases on each class, whose folder is named by its number.
/// Returns the fewest that a JVM links, and the fewest that one refuses.
fn compare(
    releases: &[u16],
    sandbox: &Sandbox,
    names: &[String],
    class_path: &str,
) -> (usize, usize) {
    let counts = releases.iter().map(|&release| compare_on(release, sandbox, names, class_path));
    counts.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap()
}

fn compare_on(
    release: u16,
    sandbox: &Sandbox,
    names: &[String],
    class_path: &str,
) -> (usize, usize) {
    let home = java::home_of(release);
    let jobs: Vec<_> = names
        .iter()
        .enumerate()
        .map(|(number, name)| (name.clone(), vec![number.to_string(), class_path.into()]))
        .collect();
    let options =
        ["verify", "--format=json", "--isolate", "--check-witnesses", "--class-path", class_path]
            .map(String::from);
    // The built-in platform is that of Java 25.
    let jdk = (release != 25).then(|| format!("--jdk={}", home.display()));
    let mut classes = sandbox
        .run_with(
            options.into_iter().chain(jdk).chain((0..names.len()).map(|number| number.to_string())),
        )
        .classes();
    classes.retain(|class| {
        text(&class["entry"]).strip_suffix(".class")
            == Some(&names[text(&class["input"]).parse::<usize>().unwrap()])
    });
    assert_eq!(classes.len(), names.len());
    let (mut linked, mut refused, mut faults) = (0, 0, Vec::new());
    for (class, answer) in classes.iter().zip(java::link_on(&home, sandbox, &jobs)) {
        // A mutant may rename itself or the type of a field, and then the JVM gives no verdict.
        let agrees = match java::expected(&answer) {
            "unknown" => continue,
            "accepts" => class["jvm"] == "accepts" && class["verdict"] == "safe",
            _ => class["jvm"] == "refuses",
        };
        *(if answer == "ok" { &mut linked } else { &mut refused }) += 1;
        if !agrees {
            let model =
                std::fs::read_to_string(sandbox.path(format!("{}.yaml", text(&class["input"]))))
                    .unwrap_or_default();
            faults.push(format!("the JVM says {answer}, and bcmc {class}\n{model}"));
        }
    }
    assert!(
        faults.is_empty(),
        "{} disagree on Java {release}, such as:\n{}",
        faults.len(),
        faults[..faults.len().min(3)].join("\n")
    );
    (linked, refused)
}

#[test]
#[ignore = "needs Java 25 in JAVA_HOME, and 11, 17 and 21 in JAVA_HOME_11 and so on"]
fn mutants_of_compiled_code() {
    mutants(61, &[17, 21, 25]);
    mutants(55, &[11]);
}

/// The classes are compiled for Java 17, and then given the version `major`.
fn mutants(major: u8, releases: &[u16]) {
    let (sandbox, mut random) = (Sandbox::new(), random());
    java::compile("Samples.java", &sandbox.path("original"));
    let originals: Vec<_> = sandbox
        .verify("original")
        .classes()
        .iter()
        .map(|class| text(&class["name"]).to_owned())
        .collect();
    for name in &originals {
        let path = format!("original/{name}.class");
        let mut bytes = sandbox.read(&path);
        bytes[7] = major;
        sandbox.write(path, bytes);
    }
    let mut below = |bound: usize| {
        std::array::from_fn::<usize, 3, _>(|_| {
            *random.choose(&(0..256).collect::<Vec<_>>()).unwrap()
        })
        .iter()
        .fold(0, |a, b| a << 8 | b)
            % bound
    };
    let mutate = |number| {
        // The first half are of the class with the most code.
        let name =
            if number % 2 == 0 { "samples/Samples" } else { &originals[below(originals.len())] };
        let mut bytes = sandbox.read(&format!("original/{name}.class"));
        // The pool comes first and is the larger part, so most changes are aimed after it.
        let from = if below(4) == 0 { 8 } else { bytes.len() * 3 / 5 };
        let at = from + below(bytes.len() - from);
        bytes[at] = [
            bytes[at] ^ 1 << below(8),
            bytes[at].wrapping_add(1),
            bytes[at].wrapping_sub(1),
            below(202) as u8,
        ][below(4)];
        sandbox.write(format!("{number}/{name}.class"), bytes);
        name.to_owned()
    };
    let names: Vec<_> = (0..setting("BCMC_CASES", 6000)).map(mutate).collect();
    let (linked, refused) = compare(releases, &sandbox, &names, "original");
    println!("{linked} mutants link, and {refused} do not");
    assert!(linked > names.len() / 20 && refused > names.len() / 2);
    if releases.contains(&25) {
        fixed_mutants_link(&sandbox, &names);
    }
}

/// Gives `repair --fix-metadata` each mutant for which `verify` advises it.
fn fixed_mutants_link(sandbox: &Sandbox, names: &[String]) {
    let folders = Vec::from_iter((0..names.len()).map(|number| number.to_string()));
    let report = sandbox.verify(&format!("--isolate --class-path original {}", folders.join(" ")));
    let mut jobs = Vec::new();
    for class in
        report.classes().iter().filter(|class| class.to_string().contains("--fix-metadata"))
    {
        let folder = text(&class["input"]);
        let repair =
            format!("repair {folder} -o {folder}.out --fix-metadata --class-path original");
        if sandbox.run(&repair).status == 0 {
            let name = names[folder.parse::<usize>().unwrap()].clone();
            jobs.push((name, vec![format!("{folder}.out"), "original".into()]));
        }
    }
    for (job, answer) in jobs.iter().zip(java::link(sandbox, &jobs)) {
        assert_eq!(answer, "ok", "{job:?}");
    }
    println!("{} mutants link once their metadata is fixed", jobs.len());
    assert!(jobs.len() > names.len() / 100);
}

#[test]
#[ignore = "needs Java 25 in JAVA_HOME, and 11, 17 and 21 in JAVA_HOME_11 and so on"]
fn generated_methods() {
    let (sandbox, mut random) = (Sandbox::new(), random());
    let generate = |number: u64| {
        sandbox.assemble(&number.to_string(), &Model::arbitrary(&mut random).0);
        "gen/Subject".to_owned()
    };
    let names: Vec<_> = (0..setting("BCMC_CASES", 2000)).map(generate).collect();
    let (linked, refused) = compare(&java::RELEASES, &sandbox, &names, "0");
    println!("{linked} methods link, and {refused} do not");
    assert!(linked > names.len() / 5 && refused > names.len() / 5);
}

#[test]
#[ignore = "needs Java 25 in JAVA_HOME, and 11, 17 and 21 in JAVA_HOME_11 and so on"]
fn generated_tables_of_inner_classes() {
    const CLASSES: [&str; 6] = ["0", "c:a", "c:b", "c:c", "c:d", "c:e"];
    let sandbox = Sandbox::new();
    let mut random = random();
    let generate = |number: u64| {
        let mut rows = Vec::new();
        for _ in 0..4 {
            let inner = *random.choose(&CLASSES[1..]).unwrap();
            let others = Vec::from_iter(CLASSES.into_iter().filter(|&outer| outer != inner));
            let outer = random.choose(&others).unwrap();
            rows.push(format!("{inner} {outer} 0 {}", random.choose(&[0, 1, 0x100]).unwrap()));
        }
        let repeat = random.choose(&rows).unwrap().clone();
        rows.insert(*random.choose(&[0, 1, 2, 3, 4]).unwrap(), repeat);
        let class = raw::class(52).attributes(&format!("1 InnerClasses{{ 5 {} }}", rows.join(" ")));
        sandbox.write(format!("{number}/t/Subject.class"), class.bytes());
        "t/Subject".to_owned()
    };
    let names: Vec<_> = (0..setting("BCMC_CASES", 500)).map(generate).collect();
    let (linked, refused) = compare(&java::RELEASES, &sandbox, &names, "0");
    assert!(linked > names.len() / 5 && refused > names.len() / 5);
}
