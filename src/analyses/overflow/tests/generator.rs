//! Random methods that compute with ints and longs.

use quickcheck::{Arbitrary, Gen};

use crate::analyses::machine::Argument;
use crate::verify::testing::generator::Model;

const NUMBERS: [i64; 12] =
    [0, 1, 2, -1, 3, 31, 100, -128, 46_341, 65_535, i32::MAX as i64, i32::MIN as i64];

fn method(name: &str, descriptor: &str, code: &str, handlers: &str) -> String {
    let code = code.replace(" | ", "\\n");
    format!("{{name: {name}, descriptor: {descriptor}, handlers: [{handlers}], code: \"{code}\"}}")
}

fn class(methods: &[String]) -> Model {
    Model(format!(
        "version: 1\nclasses: [{{name: gen/Subject, methods: [{}]}}]",
        methods.join(", ")
    ))
}

pub(super) fn one_method(code: &str) -> Model {
    class(&[method("run", "(IIBJ)V", code, "")])
}

/// Writes arithmetic on the ints in the locals 0 to 2, and the long in 3. The local 5 has an array.
struct Writer<'g> {
    random: &'g mut Gen,
    labels: usize,
    handlers: Vec<String>,
    /// Whether the code may call the method `help`.
    may_call: bool,
}

impl Writer<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *self.random.choose(choices).unwrap()
    }

    fn value(&mut self, kind: char, depth: usize) -> String {
        let number = self.pick(&NUMBERS);
        let inner = depth.saturating_sub(1);
        match (
            self.pick(&[0, 0, 1, 2, 2, 2, 3, 4, 5, 6, 7][..if depth == 0 { 3 } else { 11 }]),
            kind,
        ) {
            (0, 'i') => format!("iload {}", self.pick(&[0, 1, 2])),
            (0, _) => "lload 3".into(),
            (1, 'i') => format!("ldc {number}"),
            (1, _) => format!("ldc2_w {}L", number << self.pick(&[0, 0, 32])),
            (2, _) => format!(
                "{} | {} | {kind}{}",
                self.value(kind, inner),
                self.value(kind, inner),
                self.pick(&["add", "add", "sub", "sub", "mul", "div", "rem", "and", "or", "xor"])
            ),
            (3, _) => format!(
                "{} | {} | {kind}{}",
                self.value(kind, inner),
                self.value('i', 0),
                self.pick(&["shl", "shr", "ushr"])
            ),
            (4, 'i') => format!(
                "{} | {}",
                self.value('i', inner),
                self.pick(&[
                    "ineg",
                    "i2b",
                    "i2c",
                    "i2s",
                    "dup | istore 1",
                    "iinc 0 1",
                    "dup | isub"
                ])
            ),
            (4, _) => format!("{} | lneg", self.value('l', inner)),
            (6, 'i') => match self.pick(&[0, 1, 2]) {
                0 => format!("aload 5 | {} | iaload", self.value('i', inner)),
                1 => format!(
                    "{} | ldc {} | {}",
                    self.value('i', inner),
                    self.pick(&[2, 3, 100]),
                    self.pick(&["idiv", "irem", "ishr"])
                ),
                _ => "aload 5 | arraylength".into(),
            },
            (7, 'i') if self.may_call => format!(
                "{} | {} | iload 2 | lload 3 | invokestatic gen/Subject.help(IIIJ)I",
                self.value('i', inner),
                self.value('i', 0)
            ),
            (_, 'i') => format!("{} | l2i", self.value('l', inner)),
            _ => format!("{} | i2l", self.value('i', inner)),
        }
    }

    fn jump(&mut self, label: &str) -> String {
        let test = self.pick(&["eq", "ne", "lt", "ge", "gt", "le"]);
        let depth = self.pick(&[0, 0, 1]);
        match self.pick(&['i', 'i', 'l']) {
            'i' => format!(
                "{} | {} | if_icmp{test} {label}",
                self.value('i', depth),
                self.value('i', 0)
            ),
            _ => format!(
                "{} | {} | lcmp | if{test} {label}",
                self.value('l', depth),
                self.value('l', 0)
            ),
        }
    }

    fn new_array(&mut self) -> String {
        format!("{} | bipush 7 | iand | newarray int | astore 5", self.value('i', 0))
    }

    fn method(&mut self, name: &str, descriptor: &str, depth: usize, ending: &str) -> String {
        let parts =
            [self.new_array(), self.statement(depth), self.statement(depth), self.value('i', 1)];
        let code = format!("{} | {ending}", parts.join(" | "));
        method(name, descriptor, &code, &std::mem::take(&mut self.handlers).join(", "))
    }

    fn statement(&mut self, depth: usize) -> String {
        self.labels += 1;
        let [a, b] = ["a", "b"].map(|letter| format!("{letter}{}", self.labels));
        let local = self.pick(&[0, 1, 2]);
        let inner = depth.saturating_sub(1);
        match self.pick(
            &[0, 0, 1, 2, 8, 9, 3, 3, 4, 5, 5, 6, 7, 10, 10, 11][..if depth == 0 { 6 } else { 16 }],
        ) {
            0 => format!("{} | istore {local}", self.value('i', 2)),
            1 => format!("{} | lstore 3", self.value('l', 2)),
            2 => format!("iinc {local} {}", self.pick(&[1, -1, 30_000])),
            3 => format!(
                "{} | {} | goto {b} | {a}: | {} | {b}: | nop",
                self.jump(&a),
                self.statement(inner),
                self.statement(inner)
            ),
            4 => format!(
                "{a}: | {} | {} | iinc {local} 1 | goto {a} | {b}: | nop",
                self.jump(&b),
                self.statement(inner)
            ),
            5 => format!("{} | {}", self.statement(inner), self.statement(inner)),
            6 => format!(
                "iload {local} | lookupswitch 1:{a} default:{b} | {a}: | {} | {b}: | nop",
                self.statement(inner)
            ),
            8 => format!(
                "iload {local} | {} | {} | istore {local}",
                self.value('i', 0),
                self.pick(&["iadd", "isub"])
            ),
            9 => format!("lload 3 | {} | i2l | ladd | lstore 3", self.value('i', 0)),
            10 => {
                let (test, step) = self.pick(&[("ge", 1), ("gt", 2), ("eq", 1), ("le", -1)]);
                let start = self.pick(&["iconst_0", "iconst_1", "iconst_5", "iload 2"]);
                let end = self.pick(&["iconst_0", "iconst_4", "iload 1", "aload 5 | arraylength"]);
                format!(
                    "{} | istore {} | {start} | istore {local} | {a}: | iload {local} | {end} | if_icmp{test} {b} | {} | iinc {local} {step} | goto {a} | {b}: | nop",
                    self.pick(&["iconst_0", "ldc 2147483640", "iload 0"]),
                    (local + 1) % 3,
                    self.statement(inner)
                )
            }
            11 => self.new_array(),
            _ => {
                self.handlers.push(format!("{{from: {a}, to: {b}, target: {b}}}"));
                format!("{a}: | {} | aconst_null | athrow | {b}: | pop", self.statement(inner))
            }
        }
    }
}

/// A class, and arguments for its first method.
#[derive(Clone, Debug)]
pub(super) struct Arithmetic(pub(super) Model, pub(super) Vec<Vec<Argument>>);

impl Arbitrary for Arithmetic {
    fn arbitrary(random: &mut Gen) -> Self {
        let mut writer = Writer { random, labels: 0, handlers: Vec::new(), may_call: false };
        let help = writer.method("help", "(IIIJ)I", 1, "ireturn");
        writer.may_call = true;
        let run = writer.method("run", "(IIBJ)V", 3, "return");
        let mut arguments = || {
            let [a, b, long] = [(); 3].map(|()| writer.pick(&NUMBERS));
            [a, b, writer.pick(&[0, 1, 127, -128]), long << writer.pick(&[0, 32])]
                .map(Argument::Integer)
                .into()
        };
        let lists = (0..24).map(|_| arguments()).collect();
        Self(class(&[run, help]), lists)
    }
}
