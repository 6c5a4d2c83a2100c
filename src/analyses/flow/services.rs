//! What the reflective methods of the platform do, as a table.
//!
//! The analysis follows the [`Effect`]s of a call. If the call can do more than they say, because it takes
//! names from data, then it is also listed in the report.

use ahash::AHashMap;

use super::constraints::Part;
use super::dispatch::Dispatcher;
use super::ids::SelectorId;
use super::program::Program;
use crate::loading::resolution::ClassId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    /// It neither keeps nor inspects its first argument, which is the receiver if there is one.
    IgnoresFirstArgument,
    /// It only compares its arguments with other objects, even if foreign code implements it.
    OnlyCompares,
    /// It returns the name of its receiver, by which other code can load that class.
    NamesClass,
    /// It returns an object that has the class of its caller.
    RevealsCaller,
    /// It looks up members of the classes among its arguments.
    Inspects(Part),
    /// It reads and fills the objects among its arguments, and creates objects of the classes among them.
    Binds,
    ReadsAnnotations,
    /// It asks the enum class among its arguments for its constants.
    ReadsEnum,
    /// It loads classes whose names the program has.
    LoadsByName,
    /// It returns a new object of a class that may have been loaded by name.
    Instantiates,
    /// It creates objects of the subtypes of these classes, which a configuration names.
    Creates(&'static [&'static str]),
    /// It creates an object of a subtype of the method's class, which a configuration names.
    CreatesOwnType,
    LoadsProviders,
    DeserialisesLambdas,
}

/// Some methods of some classes, and what they do.
pub(super) struct Service {
    /// Names of classes, whose subtypes count too. A name that ends in `*` is a prefix.
    classes: &'static str,
    /// Names of methods, each of which may be a prefix too.
    methods: &'static str,
    pub(super) effects: &'static [Effect],
    pub(super) is_listed: bool,
}

/// The effects are all that these methods do.
const fn followed(
    classes: &'static str,
    methods: &'static str,
    effects: &'static [Effect],
) -> Service {
    Service { classes, methods, effects, is_listed: false }
}

const fn listed(
    classes: &'static str,
    methods: &'static str,
    effects: &'static [Effect],
) -> Service {
    Service { classes, methods, effects, is_listed: true }
}

const CLASS: &str = "java/lang/Class";
const LOOKUP: &str = "java/lang/invoke/MethodHandles$Lookup";
const UNSAFE: &str = "sun/misc/Unsafe jdk/internal/misc/Unsafe";
const BUNDLE: &str = "java/util/ResourceBundle";

const FIELDS: Effect = Effect::Inspects(Part::Fields);
const DATA: Effect = Effect::Inspects(Part::Data);
const LOGGING: Effect = Effect::Creates(&[
    "java/util/logging/Handler",
    "java/util/logging/Formatter",
    "java/util/logging/Filter",
    "java/util/logging/LogManager",
]);
const BEANS: Effect = Effect::Creates(&[
    "java/beans/BeanInfo",
    "java/beans/PropertyEditor",
    "java/beans/PersistenceDelegate",
]);

/// The first row that fits a method applies.
const SERVICES: &[Service] = {
    use Effect::*;
    &[
        // Core reflection.
        followed(
            "java/lang/reflect/AnnotatedElement",
            "getAnnotat* getDeclaredAnnotat* isAnnotationPresent getParameterAnnotations getDefaultValue",
            &[ReadsAnnotations],
        ),
        followed(
            CLASS,
            "getName getCanonicalName getTypeName",
            &[NamesClass, IgnoresFirstArgument],
        ),
        followed(
            CLASS,
            "is* cast desiredAssertionStatus getSimpleName getPackage* getModifiers getModule getClassLoader getResource* getProtectionDomain toString",
            &[IgnoresFirstArgument],
        ),
        followed(CLASS, "getField* getDeclaredField*", &[FIELDS]),
        followed(CLASS, "getMethods getDeclaredMethods", &[Inspects(Part::AllMethods)]),
        followed(
            CLASS,
            "getMethod getDeclaredMethod getConstructor* getDeclaredConstructor* getRecordComponents",
            &[DATA],
        ),
        followed(CLASS, "getEnumConstants", &[ReadsEnum]),
        followed("java/lang/Enum", "valueOf", &[ReadsEnum]),
        followed("java/util/EnumSet java/util/EnumMap", "allOf noneOf <init>", &[ReadsEnum]),
        listed(CLASS, "forName", &[LoadsByName]),
        listed(CLASS, "newInstance", &[DATA, Instantiates]),
        listed("java/lang/ClassLoader", "loadClass findSystemClass defineClass", &[LoadsByName]),
        listed("java/lang/reflect/Constructor", "newInstance", &[Instantiates]),
        listed("java/lang/reflect/Method", "invoke", &[Instantiates]),
        followed(
            "java/lang/reflect/Field",
            "getName getType getGenericType getModifiers getDeclaringClass setAccessible",
            &[],
        ),
        listed("java/lang/reflect/Field", "get* set*", &[]),
        listed("java/lang/reflect/Proxy", "newProxyInstance getProxyClass", &[Binds]),
        listed("java/lang/reflect/InvocationHandler", "invokeDefault", &[]),
        // Handles, field updaters and `Unsafe`.
        followed("java/lang/invoke/MethodHandles", "lookup", &[RevealsCaller]),
        listed(
            LOOKUP,
            "findVarHandle findStaticVarHandle findGetter findSetter findStaticGetter findStaticSetter",
            &[FIELDS],
        ),
        listed(LOOKUP, "findClass define*", &[LoadsByName]),
        listed(LOOKUP, "find* unreflect* ensureInitialized", &[DATA]),
        listed(LOOKUP, "bind", &[Binds]),
        listed(
            "java/lang/invoke/MethodHandleProxies java/lang/invoke/ConstantBootstraps jdk/dynalink/*",
            "*",
            &[Binds],
        ),
        followed("java/util/concurrent/atomic/*", "newUpdater", &[FIELDS]),
        listed(UNSAFE, "allocateInstance ensureClassInitialized", &[DATA, Instantiates]),
        listed(UNSAFE, "objectFieldOffset", &[FIELDS]),
        listed(UNSAFE, "*", &[]),
        listed("sun/reflect/ReflectionFactory", "*", &[DATA]),
        // Serialisation.
        listed(
            "java/io/ObjectInput javax/crypto/SealedObject java/security/SignedObject java/rmi/MarshalledObject",
            "readObject readUnshared getObject get",
            &[Creates(&["java/io/Serializable"]), DeserialisesLambdas],
        ),
        listed(
            "java/io/ObjectOutput java/io/ObjectOutputStream$PutField javax/crypto/SealedObject java/security/SignedObject",
            "writeObject writeUnshared put",
            &[Binds],
        ),
        listed("javax/crypto/SealedObject java/security/SignedObject", "<init>", &[Binds]),
        followed("java/io/ObjectStreamClass", "lookup*", &[DATA]),
        listed(
            "java/rmi/*",
            "*",
            &[Binds, Creates(&["java/io/Serializable"]), DeserialisesLambdas],
        ),
        // Services that create the classes that a configuration names.
        listed("java/util/ServiceLoader", "load*", &[LoadsProviders]),
        listed(BUNDLE, "getBundle", &[Creates(&[BUNDLE])]),
        listed(
            "java/util/logging/LogManager",
            "readConfiguration updateConfiguration",
            &[LOGGING, LoadsByName],
        ),
        followed(
            "java/util/logging/*",
            "getLogger getAnonymousLogger getGlobal getLogManager",
            &[LOGGING, Creates(&[BUNDLE])],
        ),
        followed("java/lang/System", "getLogger", &[LOGGING, Creates(&[BUNDLE])]),
        followed(
            "java/lang/System java/security/Security",
            "setProperty setProperties",
            &[LoadsByName],
        ),
        followed(
            "java/sql/DriverManager",
            "get*",
            &[Creates(&["java/sql/Driver"]), LoadsProviders],
        ),
        followed(
            "java/net/URL java/net/URI",
            "<init> toURL",
            &[Creates(&["java/net/URLStreamHandler"])],
        ),
        followed("java/security/Security", "addProvider insertProviderAt", &[LoadsByName]),
        listed(
            "java/security/Provider java/security/Provider$Service",
            "<init> newInstance",
            &[LoadsByName, Instantiates],
        ),
        listed("javax/xml/bind/* javax/xml/ws/*", "*", &[Binds, LoadsByName]),
        listed(
            "javax/xml/* javax/sql/rowset/RowSetProvider",
            "newInstance newNSInstance newFactory",
            &[CreatesOwnType, LoadsByName],
        ),
        listed(
            "org/xml/sax/helpers/* org/w3c/dom/bootstrap/*",
            "createXMLReader makeParser newInstance",
            &[Creates(&["org/xml/sax/XMLReader"]), LoadsByName],
        ),
        listed(
            "javax/swing/UIManager javax/swing/UIDefaults*",
            "setLookAndFeel put putDefaults <init>",
            &[LoadsByName],
        ),
        // Services that use any object that they are given.
        followed("java/beans/FeatureDescriptor", "get* is*", &[]),
        followed(
            "java/beans/PropertyChange* java/beans/Vetoable* java/beans/IndexedPropertyChangeEvent",
            "*",
            &[],
        ),
        listed("java/beans/*", "*", &[Binds, BEANS, LoadsByName, Instantiates]),
        followed("javax/management/ObjectName", "*", &[]),
        listed(
            "javax/management/*",
            "registerMBean createMBean instantiate invoke setAttribute* newM* newProxyInstance setImplementation setManagedResource",
            &[Binds, LoadsByName],
        ),
        listed("javax/management/StandardMBean", "<init>", &[Binds]),
        listed("java/lang/management/ManagementFactory", "newPlatformMXBeanProxy", &[Binds]),
        listed(
            "javax/naming/Context javax/naming/spi/*",
            "<init> lookup* bind rebind get*",
            &[Binds, LoadsByName, Instantiates],
        ),
        listed(
            "javax/script/*",
            "put eval invoke* getInterface setAttribute",
            &[Binds, LoadsByName],
        ),
        listed("jdk/jfr/Event jdk/jfr/FlightRecorder", "commit register", &[Binds]),
        // Foreign code overrides these, and keeps their contracts.
        followed("java/lang/Object", "equals", &[OnlyCompares]),
        followed(
            "java/util/Collection java/util/Map",
            "contains containsKey containsValue indexOf remove",
            &[OnlyCompares],
        ),
        // These are not in the platform, but are so common that each class would otherwise count as open.
        followed(
            "org/slf4j/LoggerFactory org/apache/logging/log4j/LogManager org/apache/log4j/Logger org/apache/log4j/LogManager org/apache/commons/logging/LogFactory",
            "getLogger getLog",
            &[IgnoresFirstArgument],
        ),
    ]
};

/// Whether `name` is `pattern`, or begins with it if that ends in `*`.
pub(super) fn matches(pattern: &str, name: &[u8]) -> bool {
    match pattern.strip_suffix('*') {
        Some(prefix) => name.starts_with(prefix.as_bytes()),
        None => name == pattern.as_bytes(),
    }
}

impl Service {
    fn has(&self, program: &Program, class: ClassId, method: &[u8]) -> bool {
        let linker = &program.linker;
        let has_class = |pattern| {
            matches(pattern, linker[class].name)
                || linker.is_subtype_of_named(class, str::as_bytes(pattern))
        };
        self.methods.split(' ').any(|pattern| matches(pattern, method))
            && self.classes.split(' ').any(has_class)
    }
}

/// The row of the table for each method outside that has been called.
#[derive(Default)]
pub(super) struct Services(AHashMap<(ClassId, SelectorId), Option<&'static Service>>);

impl Services {
    /// `holder` is the class that declares or inherits the method.
    pub(super) fn find(
        &mut self,
        program: &Program,
        dispatcher: &Dispatcher,
        holder: ClassId,
        selector: SelectorId,
    ) -> Option<&'static Service> {
        *self.0.entry((holder, selector)).or_insert_with(|| {
            let method = dispatcher.name(selector).name;
            SERVICES.iter().find(|service| service.has(program, holder, method))
        })
    }
}
