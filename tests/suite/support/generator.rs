//! Random models, of which a fair share are safe.
//!
//! A method is built from typed statements and expressions, which makes it safe, and then up to two
//! lines are changed at random, which often does not. The library's own tests use this file too.

use quickcheck::{Arbitrary, Gen};

/// `gen/Left` and `gen/Right` extend `gen/Base`, and `gen/Left` implements `gen/Shape`.
pub(crate) const HIERARCHY: &str = "
  - {name: gen/Shape, flags: [public, interface]}
  - {name: gen/Base}
  - {name: gen/Left, super: gen/Base, interfaces: [gen/Shape]}
  - {name: gen/Right, super: gen/Base}
  - {name: gen/Leaf, super: gen/Left}
";

/// A model whose first class, `gen/Subject`, has one method.
#[derive(Clone)]
pub(crate) struct Model(pub(crate) String);

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Want {
    Int,
    Long,
    Base,
    Array,
    Bases,
}

/// Each `Want` with the load and the store of its local. Local 0 is `this`, 7 is scratch, and
/// return addresses are kept from 9 on.
const VARIABLES: [(Want, &str, &str); 5] = [
    (Want::Int, "iload_1", "istore_1"),
    (Want::Long, "lload_2", "lstore_2"),
    (Want::Base, "aload 4", "astore 4"),
    (Want::Array, "aload 5", "astore 5"),
    (Want::Bases, "aload 6", "astore 6"),
];

const NOISE: &[&str] = &[
    "nop",
    "pop",
    "pop2",
    "dup",
    "dup_x1",
    "dup_x2",
    "dup2",
    "dup2_x1",
    "dup2_x2",
    "swap",
    "iconst_0",
    "fconst_0",
    "lconst_0",
    "dconst_0",
    "aconst_null",
    "aload_0",
    "astore_0",
    "iload_1",
    "istore_3",
    "lstore_1",
    "aload 4",
    "astore 4",
    "aload 7",
    "astore 7",
    "iload 7",
    "astore 9",
    "ret 9",
    "ret 10",
    "iadd",
    "arraylength",
    "aaload",
    "baload",
    "monitorenter",
    "athrow",
    "return",
    "new gen/Left",
    "checkcast gen/Right",
    "invokespecial gen/Left.<init>(I)V",
    "invokespecial gen/Base.<init>()V",
    "invokeinterface gen/Shape.draw()V",
    "invokevirtual java/lang/Object.clone()Ljava/lang/Object;",
    "putfield gen/Subject.own:Lgen/Base;",
];

struct Writer<'g> {
    random: &'g mut Gen,
    lines: Vec<String>,
    handlers: Vec<String>,
    labels: usize,
    subroutines: usize,
    /// Whether to write only what a compiler would, so that a JVM often links the method.
    tame: bool,
}

impl Writer<'_> {
    fn below(&mut self, bound: usize) -> usize {
        *self.random.choose(&(0..bound).collect::<Vec<_>>()).unwrap()
    }

    fn put(&mut self, code: &str) {
        self.lines.extend(code.split(" | ").map(String::from));
    }

    fn one_of(&mut self, choices: &[&str]) {
        let choice = *self.random.choose(choices).unwrap();
        self.put(choice);
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    fn either(&mut self, mut arm: impl FnMut(&mut Self)) {
        let (other, join) = (self.label(), self.label());
        self.put(&format!("iload_1 | ifeq {other}"));
        arm(self);
        self.put(&format!("goto {join} | {other}:"));
        arm(self);
        self.put(&format!("{join}:"));
    }

    fn value(&mut self, want: Want, depth: usize) {
        let Some(depth) = depth.checked_sub(1) else {
            return self.put(VARIABLES.iter().find(|row| row.0 == want).unwrap().1);
        };
        let (operands, then): (&[Want], &[&str]) = match (self.below(4), want) {
            (0, _) => return self.either(|this| this.value(want, depth)),
            (1, Want::Int) => (&[Want::Array], &["arraylength"]),
            (2, Want::Int) => {
                (&[Want::Base], &["invokevirtual gen/Base.size()I", "instanceof gen/Left"])
            }
            (_, Want::Int) => (&[Want::Long, Want::Long], &["lcmp", "dup2_x2 | pop2 | ladd | l2i"]),
            (_, Want::Long) => (&[Want::Int], &["i2l", "lconst_1 | dup2_x1 | pop2 | lshl"]),
            (1, Want::Base) => (&[Want::Bases, Want::Int], &["aaload"]),
            (2, Want::Base) => {
                let class = *self.random.choose(&["Left", "Right", "Leaf"]).unwrap();
                let aliased = self.below(2) == 0;
                self.put(&format!(
                    "new gen/{class} | dup{}",
                    if aliased { " | astore 7" } else { "" }
                ));
                self.value(Want::Int, if aliased { 0 } else { depth });
                return self.put(&format!(
                    "invokespecial gen/{class}.<init>(I)V{}",
                    if aliased { " | aload 7" } else { "" }
                ));
            }
            (_, Want::Base) => (
                &[],
                &["aconst_null", "aload 4 | checkcast gen/Right", "aload 4 | checkcast gen/Leaf"],
            ),
            (_, Want::Array) if self.tame => (&[Want::Int], &["newarray int"]),
            (_, Want::Array) => (
                &[Want::Int],
                &["newarray int", "newarray byte", "anewarray gen/Left", "anewarray [I"],
            ),
            (_, Want::Bases) => {
                (&[Want::Int], &["anewarray gen/Left", "anewarray gen/Right", "pop | aconst_null"])
            }
        };
        for &operand in operands {
            let depth = self.below(depth + 1);
            self.value(operand, depth);
        }
        self.one_of(then);
    }

    fn statements(&mut self, depth: usize) {
        for _ in 0..=self.below(2) {
            self.statement(depth);
        }
    }

    fn statement(&mut self, depth: usize) {
        let [a, b, c, d] = [(); 4].map(|()| self.label());
        match self.below(if depth == 0 {
            3
        } else if self.tame {
            9
        } else {
            11
        }) {
            0 | 1 => {
                let (want, _, store) = *self.random.choose(&VARIABLES).unwrap();
                let depth = self.below(3);
                self.value(want, depth);
                self.put(store);
            }
            2 => self.one_of(&[
                "iconst_0 | istore 7",
                "ldc \"s\" | astore 7",
                "dconst_0 | dstore 7",
                "iinc 1 1",
                "aload 4 | invokeinterface gen/Shape.draw()V",
            ]),
            3 => self.either(|this| this.statements(depth - 1)),
            4 => {
                self.put(&format!("{a}:"));
                self.statements(depth - 1);
                self.put(&format!("iload_1 | ifne {a}"));
            }
            5 => {
                self.put(&format!("iload_1 | tableswitch 0:{a} 1:{b} default:{c} | {a}:"));
                self.statement(depth - 1);
                self.put(&format!("{b}:"));
                self.statement(depth - 1);
                self.put(&format!("{c}:"));
            }
            6 => {
                self.put(&format!("{a}:"));
                self.statements(depth - 1);
                self.put(&format!("{b}: | goto {d} | {c}:"));
                self.one_of(&["pop", "astore 7", "athrow"]);
                self.put(&format!("{d}:"));
                let caught = *self.random.choose(&["", ", catch: java/lang/Error"]).unwrap();
                self.handlers.push(format!("{{from: {a}, to: {b}, target: {c}{caught}}}"));
            }
            7 | 8 => {
                let register = 9 + self.subroutines;
                self.subroutines += 1;
                self.put(&format!("jsr {a}"));
                self.statement(0);
                self.put(&format!("jsr {a} | goto {b} | {a}: | astore {register}"));
                self.statements(depth - 1);
                self.put(&format!("ret {register} | {b}:"));
                self.subroutines -= 1;
            }
            9 => self.put(&format!("iload_1 | ifeq {a} | aconst_null | {a}:")),
            _ => {
                self.either(|this| this.one_of(&["iconst_0", "fconst_0", "aload 4"]));
                self.one_of(&["pop", "dup | pop2", "nop"]);
            }
        }
    }

    fn disturb(&mut self) {
        let position = self.below(self.lines.len());
        let line = match self.below(5) {
            0 => format!(
                "{} {}",
                self.random.choose(&["goto", "ifnull", "ifeq", "jsr"]).unwrap(),
                self.some_label()
            ),
            _ => self.random.choose(NOISE).unwrap().to_string(),
        };
        match self.below(3) {
            _ if self.lines[position].ends_with(':') => self.lines.insert(position, line),
            0 => self.lines.insert(position, line),
            1 => self.lines[position] = line,
            _ => self.lines[position] = "nop".into(),
        }
    }

    fn some_label(&mut self) -> String {
        let labels: Vec<_> = self.lines.iter().filter_map(|line| line.strip_suffix(':')).collect();
        self.random.choose(&labels).unwrap().to_string()
    }
}

impl Arbitrary for Model {
    fn arbitrary(random: &mut Gen) -> Self {
        let (tame, is_constructor) =
            (bool::arbitrary(random), *random.choose(&[true, false, false]).unwrap());
        let mut writer = Writer {
            random,
            lines: vec!["start:".into()],
            handlers: Vec::new(),
            labels: 0,
            subroutines: 0,
            tame,
        };
        // A deep stack is stored in several rows.
        let depth = if tame { 0 } else { *writer.random.choose(&[0, 0, 13, 30]).unwrap() };
        writer.lines.extend(vec!["aload 4".to_owned(); depth]);
        writer.statements(2);
        if is_constructor {
            writer.put("super: | aload_0 | invokespecial gen/Base.<init>()V | built:");
        }
        writer.statements(2);
        writer.put("return");
        if is_constructor && writer.below(4) == 0 {
            writer.put("failed:");
            writer.one_of(&[
                "athrow",
                "return",
                "aload_0 | invokespecial gen/Base.<init>()V | return",
            ]);
            writer.handlers.push("{from: super, to: built, target: failed}".into());
        }
        for _ in 0..writer.below(3) {
            writer.disturb();
        }
        if writer.below(10) == 0 {
            // All of it is now dead, but for HotSpot's pass over methods with subroutines.
            writer.lines.splice(0..0, ["jsr back", "jsr stop", "jsr back"].map(String::from));
            writer.put("back: | astore 15 | ret 15 | stop: | aconst_null | athrow");
        }
        let version = *writer.random.choose(&[49, 49, 50]).unwrap();
        let max_stack = depth + 12;
        // Many locals are stored in another way than few.
        let max_locals = *writer.random.choose(&[16, 16, 300]).unwrap();
        Self(format!(
            "version: 1
classes:
  - name: gen/Subject
    version: {version}
    super: gen/Base
    fields: [{{name: own, descriptor: Lgen/Base;}}]
    methods:
      - name: {}
        descriptor: (IJLgen/Base;[I[Lgen/Base;)V
        flags: [public]
        max_stack: {max_stack}
        max_locals: {max_locals}
        handlers: [{}]
        code: |
          {}{HIERARCHY}",
            if is_constructor { "<init>" } else { "run" },
            writer.handlers.join(", "),
            writer.lines.join("\n          "),
        ))
    }
}
