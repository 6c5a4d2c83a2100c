//! Calls every native with arguments that have the right types and are otherwise odd.

use std::path::Path;
use std::sync::Arc;

use quickcheck::Gen;

use crate::analyses::machine::arguments::{Argument, accepts_text};
use crate::analyses::machine::driver::linker_for;
use crate::analyses::machine::heap::CLASS;
use crate::analyses::machine::interpreter::{Binding, Limits, Machine};
use crate::analyses::machine::slot::{Raw, Slot, Tag};
use crate::analyses::machine::stop::{Abrupt, Result};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{CLINIT, Flags, OBJECT};
use crate::loading::resolution::{MethodId, Store};
use crate::loading::{Input, JavaOptions, Platform, World};
use crate::verify::testing::random;

const CLASSES: [&str; 20] = [
    "bcmc/machine/Classes",
    "bcmc/machine/Console",
    "bcmc/machine/Host",
    "java/lang/Class",
    "java/lang/Math",
    "java/lang/NullPointerException",
    "java/lang/Object",
    "java/lang/Runtime",
    "java/lang/StackTraceElement",
    "java/lang/String",
    "java/lang/System",
    "java/lang/Thread",
    "java/lang/Throwable",
    "java/lang/invoke/MethodHandles",
    "java/lang/invoke/MethodHandles$Lookup",
    "java/lang/reflect/Array",
    "java/util/HashMap",
    "jdk/internal/misc/CDS",
    "jdk/internal/misc/Unsafe",
    "jdk/internal/reflect/Reflection",
];

const TYPES: [&str; 6] =
    ["java/lang/Integer", "java/lang/Class", "java/util/Map$Entry", "java/time/Month", "[J", "[[B"];

fn odd_value(machine: &mut Machine<Raw>, descriptor: &[u8], random: &mut Gen) -> Result<u64> {
    let mut pick = |count: usize| *random.choose(&Vec::from_iter(0..count)).unwrap();
    let argument = match descriptor::class_name(descriptor) {
        None if matches!(descriptor, b"F" | b"D") => {
            Argument::Real([f64::NAN, -0.0, f64::INFINITY, -1.0, 1e308][pick(5)])
        }
        None => {
            let range = descriptor::range(descriptor).unwrap();
            let numbers = [-1, 0, 1, 2, 16, 17, 24, 32, *range.start(), *range.end()];
            Argument::Integer(numbers[pick(numbers.len())].clamp(*range.start(), *range.end()))
        }
        Some(_) if pick(12) == 0 => Argument::Null,
        Some(OBJECT) => {
            let types =
                ["Ljava/lang/String;", "Ljava/lang/Error;", "[B", "[J", "[Ljava/lang/String;"];
            return odd_value(machine, types[pick(types.len())].as_bytes(), random);
        }
        Some([b'[', component @ ..]) => {
            let elements = (0..pick(4)).map(|_| odd_value(machine, component, random));
            let elements = elements.collect::<Result<_>>()?;
            return Ok(machine.array_with(descriptor, elements)?.bits());
        }
        Some(CLASS) if pick(6) > 0 => Argument::Class(TYPES[pick(TYPES.len())].into()),
        Some(class) if accepts_text(class) && pick(6) > 0 => Argument::Text(
            ["", "value", "[", "[V", "[L;", "a..b", "int", "\u{4e16}"][pick(8)].into(),
        ),
        // No constructor has run on this one.
        Some(class) => return Ok(machine.instantiate_named(class)?.bits()),
    };
    machine.argument_bits(&argument, descriptor, &mut |_| Ok(()))
}

fn call_oddly(machine: &mut Machine<Raw>, id: MethodId, random: &mut Gen) -> Result<u64> {
    let method = machine.linker.method(id);
    let own_type = descriptor::of_class(machine.linker[id.class].name);
    let receiver = (!method.flags.has(Flags::STATIC)).then_some(&own_type[..]);
    let mut slots = Vec::new();
    for descriptor in receiver.into_iter().chain(Parameters::of(method.descriptor)) {
        slots.extend(Raw::of_value(Tag::of(descriptor), odd_value(machine, descriptor, random)?));
    }
    machine.enter(id, slots).map(|()| machine.state.result)
}

#[test]
#[ignore = "needs a JDK in JAVA_HOME"]
fn no_native_panics_or_forges_a_reference() {
    let home = std::env::var_os("JAVA_HOME").expect("JAVA_HOME must name a JDK");
    let platform = Arc::new(Platform::of_jdk(Path::new(&home)).unwrap());
    let model = b"{version: 1, classes: [{name: A}]}";
    let input = Input::Bytes("model.yaml".into(), model[..].into());
    let world = World::open(platform, &[input], &JavaOptions::default(), false);
    let store = Store::default();
    let mut linker = linker_for(&world, world.input_classes()[0], &store);
    let gate = &mut |_| true;
    let limits = Limits { steps: 10_000, depth: 10, heap_bytes: 1 << 20 };
    let mut machine = Machine::<Raw>::new(&mut linker, limits, gate);
    let mut random = random();
    let mut natives = 0;
    let mut exceptions = 0;
    for class in CLASSES {
        let class = machine.linker.load(class.as_bytes()).unwrap();
        for id in machine.linker.methods(class) {
            let method = machine.linker.method(id);
            let is_native =
                matches!(machine.binding(id), Ok(Binding::Native(_) | Binding::UnsafeAccess));
            if !is_native || method.name == CLINIT {
                continue;
            }
            natives += 1;
            for _ in 0..200 {
                machine.state = Default::default();
                let outcome = call_oddly(&mut machine, id, &mut random);
                exceptions += usize::from(matches!(outcome, Err(Abrupt::Throw(_))));
                let result = descriptor::class_name(Parameters::of(method.descriptor).result());
                if let (Some(result), Ok(bits @ 1..)) = (result, outcome) {
                    let object = machine.state.heap.reference(bits).expect("a real object");
                    assert_eq!(machine.is_accepted_as(machine.class_of(object), result), Ok(true));
                }
            }
        }
    }
    assert!(natives > 100 && exceptions > 1000, "{natives} {exceptions}");
}
