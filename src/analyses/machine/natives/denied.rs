//! The parts of a JDK at which a run stops.
//!
//! This list is not what keeps a program from the host: no native reaches the host. But this code relies on
//! the start-up of a real JVM, so it would fail later, with a misleading exception.

/// Each feature, with the beginnings of the names of its methods, written as `class.method`.
const FEATURES: &[(&str, &[&str])] = &[
    (
        "files",
        &[
            "java/io/File.",
            "java/io/FileDescriptor.",
            "java/io/FileInputStream.",
            "java/io/FileOutputStream.",
            "java/io/RandomAccessFile.",
            "java/nio/file/FileSystems.",
            "java/nio/file/Files.",
            "java/util/zip/ZipFile.",
            "jdk/internal/util/StaticProperty.javaHome",
            "sun/nio/fs/",
        ],
    ),
    (
        "the network",
        &[
            "java/net/Datagram",
            "java/net/Inet",
            "java/net/NetworkInterface.",
            "java/net/ServerSocket.",
            "java/net/Socket.",
            "java/net/URL.",
            "java/net/http/",
            "java/nio/channels/spi/",
            "sun/nio/ch/",
        ],
    ),
    (
        "processes",
        &[
            "java/lang/Process",
            "java/lang/Runtime.addShutdownHook",
            "java/lang/Runtime.exec",
            "java/lang/Runtime.exit",
            "java/lang/Runtime.halt",
            "java/lang/System.exit",
        ],
    ),
    ("the environment", &["java/lang/System.console", "java/lang/System.getenv"]),
    ("standard input", &["bcmc/machine/Input.read", "bcmc/machine/Input.available"]),
    ("native libraries", &["java/lang/Runtime.load", "java/lang/System.load"]),
    (
        "threads",
        &[
            "java/lang/Object.wait",
            "java/lang/Thread.<init>",
            "java/lang/Thread.getContextClassLoader",
            "java/lang/Thread.getPriority",
            "java/lang/Thread.getState",
            "java/lang/Thread.getThreadGroup",
            "java/lang/Thread.isAlive",
            "java/lang/Thread.isDaemon",
            "java/lang/Thread.of",
            "java/lang/Thread.setDaemon",
            "java/lang/Thread.setPriority",
            "java/lang/Thread.toString",
            "java/lang/ThreadGroup.",
            "java/lang/VirtualThread.",
            "java/util/concurrent/Executors$DefaultThreadFactory.",
            "java/util/concurrent/ForkJoinPool.",
            "java/util/concurrent/locks/LockSupport.park",
        ],
    ),
    (
        "class loaders and modules",
        &[
            "java/lang/Class.getModule",
            "java/lang/Class.getPackage(",
            "java/lang/Class.getProtectionDomain",
            "java/lang/Class.getResource",
            "java/lang/ClassLoader.",
            "java/lang/Module",
            "java/util/ResourceBundle.getBundle",
            "java/util/ServiceLoader.",
            "jdk/internal/loader/BootLoader.",
            "jdk/internal/loader/ClassLoaders.",
        ],
    ),
    (
        "reflection",
        &[
            "java/lang/Class.getAnnotation",
            "java/lang/Class.getConstructor",
            "java/lang/Class.getDeclared",
            "java/lang/Class.getEnclosingConstructor",
            "java/lang/Class.getEnclosingMethod(",
            "java/lang/Class.getField",
            "java/lang/Class.getMethod",
            "java/lang/Class.getRecordComponents",
            "java/lang/Class.newInstance",
            "java/lang/StackWalker.",
            "java/lang/reflect/Proxy.",
        ],
    ),
    ("serialisation", &["java/io/ObjectInputStream.", "java/io/ObjectOutputStream."]),
    ("method handles", &["java/lang/invoke/"]),
    ("locale data", &["sun/util/locale/provider/LocaleProviderAdapter."]),
    ("time zones", &["java/time/zone/ZoneRulesProvider.", "sun/util/calendar/ZoneInfoFile."]),
    ("the default time zone", &["java/util/TimeZone.setDefaultZone"]),
    (
        "logging",
        &["java/util/logging/LogManager.", "java/util/logging/LogRecord.", "jdk/internal/logger/"],
    ),
    (
        "security providers",
        &["java/security/SecureRandom.", "java/security/Security.", "sun/security/jca/"],
    ),
];

/// The feature that a method belongs to, if the machines lack it.
pub(in crate::analyses::machine) fn feature(class: &str, method: &str) -> Option<&'static str> {
    let name = format!("{class}.{method}(");
    let has_method = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
    FEATURES.iter().find(|(_, starts)| has_method(starts)).map(|&(feature, _)| feature)
}
