//! Generates small hierarchies, each with one instruction that may fail to link.

use quickcheck::Gen;
use serde_json::{Value, json};

const OBJECT: &str = "java/lang/Object";
const LOOKUP: &str = "Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;";
const METHOD_TYPE: &str = "Ljava/lang/invoke/MethodType;";
const CALL_SITE: &str = "Ljava/lang/invoke/CallSite;";

/// A program whose `host` has a static method `test`.
pub(crate) struct Case {
    /// As in a model.
    pub(crate) classes: Vec<Value>,
    pub(crate) host: String,
    /// The class of the argument of `test`, if it has one.
    pub(crate) receiver: Option<String>,
    /// Whether `test` makes a virtual call on that argument.
    pub(crate) dispatches: bool,
}

struct Class {
    name: String,
    is_interface: bool,
    is_abstract: bool,
    /// The class itself and all its supertypes, as positions.
    supertypes: Vec<usize>,
    model: Value,
}

pub(crate) struct Generator<'g> {
    random: &'g mut Gen,
    prefix: String,
    classes: Vec<Class>,
    /// The name and the descriptor of the method that the classes may declare.
    method: (&'static str, &'static str),
    version: u16,
    /// In how many of five classes it is declared. With few, the default methods matter.
    method_odds: u8,
}

fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

pub(crate) fn metafactory() -> String {
    format!(
        "invokestatic java/lang/invoke/LambdaMetafactory.metafactory({LOOKUP}{METHOD_TYPE}{METHOD_TYPE}Ljava/lang/invoke/MethodHandle;{METHOD_TYPE}){CALL_SITE}"
    )
}

/// An instruction that pushes some value of a type.
fn any_value(descriptor: &str) -> &'static str {
    match descriptor {
        "J" => "lconst_0",
        "D" => "dconst_0",
        _ if descriptor.len() == 1 => "iconst_0",
        _ => "aconst_null",
    }
}

/// Code that returns some value of a type.
fn any_return(descriptor: &str) -> String {
    let instruction = match descriptor {
        "V" => return "return".into(),
        "J" => "lreturn",
        "D" => "dreturn",
        _ if descriptor.len() == 1 => "ireturn",
        _ => "areturn",
    };
    format!("{}\n{instruction}", any_value(descriptor))
}

impl<'g> Generator<'g> {
    /// The names of the classes begin with the case's `number`. None is newer than `newest_version`.
    pub(crate) fn case(random: &'g mut Gen, number: u64, newest_version: u16) -> Case {
        let mut generator = Self {
            random,
            prefix: format!("c{number}"),
            classes: Vec::new(),
            method: ("", ""),
            version: 0,
            method_odds: 0,
        };
        generator.version = generator.pick(&[52, 55, 55]).min(newest_version);
        generator.method_odds = generator.pick(&[1, 3]);
        let name = generator.pick(&["m", "m", "m", "m", "m", "m", "clone", "toString"]);
        generator.method = (
            name,
            if name == "toString" { "()Ljava/lang/String;" } else { "()Ljava/lang/Object;" },
        );
        generator.hierarchy();
        generator.instruction()
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *self.random.choose(choices).unwrap()
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.pick(&Vec::from_iter(0..count)) == 0
    }

    fn positions(&self, wanted: impl Fn(&Class) -> bool) -> Vec<usize> {
        (0..self.classes.len()).filter(|&position| wanted(&self.classes[position])).collect()
    }

    fn pick_class(&mut self, wanted: impl Fn(&Class) -> bool) -> Option<usize> {
        let positions = self.positions(wanted);
        self.random.choose(&positions).copied()
    }

    fn visibility(&mut self) -> Vec<&'static str> {
        Vec::from_iter(self.pick(&[
            Some("public"),
            Some("public"),
            Some("protected"),
            None,
            Some("private"),
        ]))
    }

    fn hierarchy(&mut self) {
        for _ in 0..self.pick(&[0, 1, 2, 3, 4]) {
            self.add_class(true, false);
        }
        let count = self.pick(&[1, 2, 3, 4, 5]);
        for position in 1..=count {
            self.add_class(false, position == count);
        }
        if self.version >= 55 && self.one_in(3) {
            let host = self.pick_class(|_| true).unwrap();
            let host_name = self.classes[host].name.clone();
            let mut members = Vec::new();
            for member in self.positions(|class| class.name != host_name) {
                if !self.one_in(5) {
                    self.classes[member].model["nest_host"] = host_name.clone().into();
                }
                if !self.one_in(5) {
                    members.push(self.classes[member].name.clone());
                }
            }
            self.classes[host].model["nest_members"] = members.into();
        }
    }

    fn add_class(&mut self, is_interface: bool, is_concrete: bool) {
        let position = self.classes.len();
        let name = format!(
            "{}/{}/{}{position}",
            self.prefix.clone(),
            self.pick(&["p", "p", "q"]),
            if is_interface { "I" } else { "C" }
        );
        let mut interfaces = self.positions(|class| class.is_interface);
        interfaces.retain(|_| self.one_in(if is_interface { 2 } else { 3 }));
        let superclass = match self.pick(&[0, 0, 0, 0, 0, 1, 2]) {
            0 if !is_interface => self.positions(|class| !class.is_interface).pop(),
            1 if !is_interface => self.pick_class(|class| !class.is_interface),
            _ => None,
        };
        let direct = interfaces.iter().chain(&superclass);
        let supertypes = direct
            .flat_map(|&above| self.classes[above].supertypes.clone())
            .chain([position])
            .collect();
        let is_abstract = is_interface || !is_concrete && self.one_in(2);
        let flags = [
            (!self.one_in(25), "public"),
            (is_interface, "interface"),
            (is_abstract && !is_interface, "abstract"),
        ];
        let superclass = superclass.map_or(OBJECT.into(), |above| self.classes[above].name.clone());
        let model = json!({
            "name": name,
            "version": self.version,
            "flags": Vec::from_iter(flags.iter().filter(|flag| flag.0).map(|flag| flag.1)),
            "super": superclass,
            "interfaces": Vec::from_iter(interfaces.iter().map(|&above| &self.classes[above].name)),
            "fields": self.fields(is_interface),
            "methods": self.methods(is_interface, is_abstract),
        });
        self.classes.push(Class { name, is_interface, is_abstract, supertypes, model });
    }

    fn fields(&mut self, is_interface: bool) -> Vec<Value> {
        if self.one_in(2) || is_interface && self.one_in(2) {
            return Vec::new();
        }
        let mut flags = self.visibility();
        flags.extend(self.one_in(2).then_some("static"));
        flags.extend(self.one_in(3).then_some("final"));
        let flags = if is_interface { vec!["public", "static", "final"] } else { flags };
        vec![
            json!({"name": "f", "descriptor": if self.one_in(12) { "S" } else { "I" }, "flags": flags}),
        ]
    }

    fn methods(&mut self, is_interface: bool, is_abstract: bool) -> Vec<Value> {
        let (name, descriptor) = self.method;
        let mut methods = Vec::new();
        if !is_interface && !self.one_in(3) {
            // It throws, so that it needs no constructor of the superclass.
            let code = "new java/lang/CloneNotSupportedException\ndup\ninvokespecial java/lang/CloneNotSupportedException.<init>()V\nathrow";
            methods.push(json!({"name": "<init>", "descriptor": "()V", "flags": self.visibility(), "code": code}));
        }
        let has_covariant_method = self.one_in(8);
        if has_covariant_method {
            methods.push(json!({"name": name, "descriptor": "()Ljava/lang/Integer;", "flags": ["public"], "code": "aconst_null\nareturn"}));
        }
        if self.pick(&[0, 1, 2, 3, 4]) >= if is_interface { 4 } else { self.method_odds } {
            return methods;
        }
        let mut flags = if is_interface {
            vec![self.pick(&["public", "public", "public", "public", "private"])]
        } else {
            self.visibility()
        };
        let mut method = json!({"name": name, "descriptor": descriptor});
        if flags != ["private"] && self.one_in(if is_abstract { 3 } else { 20 }) {
            flags.push("abstract");
        } else {
            flags.extend(self.one_in(5).then_some("static"));
            flags.extend((!is_interface && self.one_in(25)).then_some("final"));
            flags.extend(["bridge", "synthetic"].into_iter().filter(|_| has_covariant_method));
            method["code"] = "aconst_null\nareturn".into();
        }
        method["flags"] = flags.into();
        methods.push(method);
        methods
    }

    fn instruction(mut self) -> Case {
        let kind = self.pick(&[
            "invokevirtual",
            "invokevirtual",
            "invokevirtual",
            "invokevirtual",
            "invokevirtual",
            "invokevirtual",
            "invokespecial",
            "invokespecial",
            "invokestatic",
            "field",
            "field",
            "class",
            "constructor",
            "lambda",
            "lambda",
            "bootstrap",
        ]);
        let receiver = self
            .pick_class(|class| !class.is_abstract)
            .unwrap()
            .max(self.pick_class(|class| !class.is_abstract).unwrap());
        let above_receiver = self.classes[receiver].supertypes.clone();
        let host = if kind == "invokespecial" || self.one_in(2) {
            self.pick(&above_receiver)
        } else {
            self.add_class(false, true);
            self.classes.len() - 1
        };
        let candidates = if kind == "invokespecial" {
            self.classes[host].supertypes.clone()
        } else {
            above_receiver
        };
        let owner = self.pick(&candidates);
        let (operation, operand) = self.reference(kind, owner);
        let is_member = !matches!(kind, "class" | "lambda" | "bootstrap");
        let receiver = self.classes[receiver].name.clone();
        let mut dispatches = false;
        let code = match (kind, self.pick(&[0, 0, 0, 0, 0, 1, 2])) {
            ("lambda", _) => self.lambda(host, &receiver),
            ("bootstrap", _) => self.bootstrap(host),
            // Where the method is abstract, this fails only when it is called.
            ("invokespecial", 1 | 2) => format!(
                "ldc handle {operation} {operand}\naload_0\ninvokevirtual java/lang/invoke/MethodHandle.invoke(Ljava/lang/Object;)V"
            ),
            (_, 1) if is_member => format!("ldc handle {operation} {operand}"),
            (_, 2) if is_member && kind != "field" => {
                let has_receiver = !matches!(operation, "invokestatic" | "newinvokespecial");
                let (interface, types) = match has_receiver {
                    true => {
                        ("Consumer", ["(Ljava/lang/Object;)V".into(), format!("(L{receiver};)V")])
                    }
                    false => ("Supplier", ["()Ljava/lang/Object;"; 2].map(String::from)),
                };
                self.classes[host].model["bootstraps"] = json!({"b": format!("{} methodtype {} handle {operation} {operand} methodtype {}", metafactory(), types[0], types[1])});
                let site = format!(
                    "invokedynamic {}()Ljava/util/function/{interface}; b",
                    if has_receiver { "accept" } else { "get" }
                );
                // A constructor of an abstract class fails only when it is called.
                let call = "\ninvokeinterface java/util/function/Supplier.get()Ljava/lang/Object;";
                site + if has_receiver { "" } else { call }
            }
            ("constructor", _) => {
                format!("new {}\ninvokespecial {operand}", self.classes[owner].name)
            }
            _ => {
                dispatches = kind == "invokevirtual";
                format!(
                    "aload_0\n{}{operation} {operand}",
                    if matches!(operation, "putfield" | "putstatic" | "anewarray") {
                        "iconst_0\n"
                    } else {
                        ""
                    }
                )
            }
        };
        let test = json!({"name": "test", "descriptor": format!("(L{receiver};)V"), "code": code + "\nreturn"});
        push(&mut self.classes[host].model["methods"], test);
        let host = self.classes[host].name.clone();
        Case {
            classes: self.classes.into_iter().map(|class| class.model).collect(),
            host,
            receiver: Some(receiver),
            dispatches,
        }
    }

    /// An instruction, or a kind of method handle, and its operand.
    fn reference(&mut self, kind: &'static str, owner: usize) -> (&'static str, String) {
        let name = self.classes[owner].name.clone();
        let as_interface = self.classes[owner].is_interface != self.one_in(15);
        let method = format!("{name}.{}{}", self.method.0, self.method.1);
        match kind {
            "invokevirtual" if as_interface => ("invokeinterface", method),
            "invokespecial" | "invokestatic" if as_interface => {
                (kind, format!("interface {method}"))
            }
            "field" => (
                self.pick(&["getfield", "putfield", "getstatic", "putstatic"]),
                format!("{name}.f:I"),
            ),
            "constructor" => ("newinvokespecial", format!("{name}.<init>()V")),
            "class" => {
                match self.pick(&["new", "checkcast", "instanceof", "anewarray", "array", "type"]) {
                    "array" => ("ldc", format!("class [[L{name};")),
                    "type" => ("ldc", format!("methodtype (I[L{name};)V")),
                    operation => (operation, name),
                }
            }
            _ => (kind, method),
        }
    }

    /// A type that is usually `like`.
    fn similar_type(&mut self, like: &str, receiver: &str) -> String {
        let own = format!("L{receiver};");
        let class = self.pick_class(|_| true).unwrap();
        let other = format!("L{};", self.classes[class].name);
        let object = "Ljava/lang/Object;";
        let all = [
            "I",
            "J",
            "Z",
            "C",
            "S",
            "D",
            object,
            object,
            "Ljava/lang/Integer;",
            "Ljava/lang/Long;",
            "Ljava/lang/Number;",
            "Ljava/lang/Character;",
            "Ljava/lang/Comparable;",
            "[I",
            "[Ljava/lang/Object;",
            "[Ljava/lang/Long;",
            &own,
            &other,
        ];
        if like.is_empty() || self.one_in(5) { self.pick(&all) } else { like }.into()
    }

    /// A lambda whose types nearly fit.
    fn lambda(&mut self, host: usize, receiver: &str) -> String {
        let mut taken =
            Vec::from_iter((0..self.pick(&[0, 1, 1, 2])).map(|_| self.similar_type("", receiver)));
        taken.push(if self.one_in(5) { "V".into() } else { self.similar_type("", receiver) });
        let mut given = Vec::from_iter(taken.iter().map(|one| self.similar_type(one, receiver)));
        if self.one_in(20) {
            given.insert(0, "I".into());
        }
        let captured = Vec::from_iter(given.drain(..self.pick(&[0, 0, 1]).min(given.len() - 1)));
        let declared = Vec::from_iter(given.iter().map(|one| self.similar_type(one, receiver)));
        let descriptor = |types: &[String]| {
            format!("({}){}", types[..types.len() - 1].concat(), types[types.len() - 1])
        };
        let code = any_return(taken.last().unwrap());
        push(
            &mut self.classes[host].model["methods"],
            json!({"name": "body", "descriptor": descriptor(&taken), "code": code}),
        );
        let tag = if self.classes[host].is_interface { "interface " } else { "" };
        let body =
            format!("invokestatic {tag}{}.body{}", self.classes[host].name, descriptor(&taken));
        self.classes[host].model["bootstraps"] = json!({"b": format!("{} methodtype {} handle {body} methodtype {}", metafactory(), descriptor(&declared), descriptor(&given))});
        let interface = if self.one_in(20) { receiver } else { "java/lang/Cloneable" };
        let values: String = captured.iter().map(|one| format!("{}\n", any_value(one))).collect();
        format!("{values}invokedynamic run({})L{interface}; b", captured.concat())
    }

    /// A call site or a dynamic constant, with a bootstrap method whose parameters nearly fit.
    fn bootstrap(&mut self, host: usize) -> String {
        let is_constant = self.version >= 55 && self.one_in(2);
        let constants = [
            ("1", "I"),
            ("1L", "J"),
            ("1.5d", "D"),
            ("\"text\"", "Ljava/lang/String;"),
            ("class java/lang/Math", "Ljava/lang/Class;"),
        ];
        let arguments = Vec::from_iter((0..self.pick(&[0, 1, 2])).map(|_| self.pick(&constants)));
        let host_name = self.classes[host].name.clone();
        let mut parameters = vec![if is_constant { "Ljava/lang/Class;" } else { METHOD_TYPE }];
        parameters.extend(arguments.iter().map(|argument| argument.1));
        let mut parameters =
            Vec::from_iter(parameters.iter().map(|one| self.similar_type(one, &host_name)));
        let is_varargs = self.one_in(4);
        if is_varargs || self.one_in(10) {
            parameters.truncate(self.pick(&[0, 1, 2]));
            let is_any = is_varargs && !self.one_in(3);
            parameters.push(if is_any { "[Ljava/lang/Object;" } else { "[J" }.into());
        }
        let result = if is_constant {
            "Ljava/lang/Object;"
        } else {
            self.pick(&[CALL_SITE, CALL_SITE, "Ljava/lang/Object;"])
        };
        let descriptor = format!("({LOOKUP}{}){result}", parameters.concat());
        let code = "new java/lang/invoke/ConstantCallSite\ndup\nldc handle invokestatic java/lang/Thread.yield()V\n\
                    invokespecial java/lang/invoke/ConstantCallSite.<init>(Ljava/lang/invoke/MethodHandle;)V\nareturn";
        let flags = &["public", "static", "varargs"][..2 + usize::from(is_varargs)];
        push(
            &mut self.classes[host].model["methods"],
            json!({"name": "boot", "descriptor": descriptor, "flags": flags, "code": code}),
        );
        let tag = if self.classes[host].is_interface { "interface " } else { "" };
        let arguments = Vec::from_iter(arguments.iter().map(|argument| argument.0)).join(" ");
        self.classes[host].model["bootstraps"] =
            json!({"b": format!("invokestatic {tag}{host_name}.boot{descriptor} {arguments}")});
        if is_constant {
            "ldc dynamic value:Ljava/lang/Object; b"
        } else {
            "invokedynamic run()V b"
        }
        .into()
    }
}
