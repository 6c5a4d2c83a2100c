//! What the JDK asks about the JVM and the host. Every answer is made up, and the same in each run.

use crate::analyses::machine::interpreter::{Machine, Native};
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::{Result, Stop};

const NANOSECONDS_PER_MILLISECOND: u64 = 1_000_000;

/// The beginnings of the names of the system properties that describe the host.
const HOST_PROPERTIES: [&str; 13] = [
    "java.class.",
    "java.home",
    "java.io.tmpdir",
    "java.library.",
    "java.runtime.",
    "java.specification.",
    "java.vendor",
    "java.version",
    "java.vm.",
    "os.",
    "user.dir",
    "user.home",
    "user.name",
];

/// Whether a method may do nothing, and return zero, false or null.
fn is_idle(class: &str, name: &str) -> bool {
    match class {
        // There is one thread, and no garbage collector.
        "java/lang/Object" => matches!(name, "notify" | "notifyAll"),
        "java/lang/Runtime" => name == "gc",
        "java/lang/Thread" => {
            matches!(name, "ensureMaterializedForStackWalk" | "setNativeName" | "yield")
        }
        // This starts a thread.
        "java/lang/ref/Reference" => name == "<clinit>",
        // Stack traces name no class loaders.
        "java/lang/StackTraceElement" => name == "computeFormat",
        "java/lang/StringUTF16" => name == "isBigEndian",
        "java/security/AccessController" => matches!(
            name,
            "ensureMaterializedForStackWalk"
                | "getInheritedAccessControlContext"
                | "getStackAccessControlContext"
        ),
        // No classes or objects come from an archive.
        "jdk/internal/misc/CDS" => matches!(
            name,
            "getCDSConfigStatus"
                | "getRandomSeedForDumping"
                | "initializeFromArchive"
                | "isDumpingArchive0"
                | "isDumpingClassList0"
                | "isSharingEnabled0"
        ),
        "jdk/internal/misc/VM" => matches!(name, "getSavedProperty" | "initializeFromArchive"),
        "jdk/internal/misc/PreviewFeatures" => name == "isPreviewEnabled",
        "jdk/internal/misc/Unsafe" => {
            matches!(
                name,
                "fullFence"
                    | "isBigEndian0"
                    | "loadFence"
                    | "storeFence"
                    | "unalignedAccess0"
                    | "unpark"
            )
        }
        _ => false,
    }
}

pub(super) fn find<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    let name = signature.split('(').next().unwrap_or_default();
    Some(match (class, signature) {
        (_, "registerNatives()V") => |_, _| Ok(0),
        _ if is_idle(class, name) => |_, _| Ok(0),
        ("java/lang/Runtime", "availableProcessors()I")
        | ("java/util/concurrent/atomic/AtomicLong", "VMSupportsCS8()Z") => |_, _| Ok(1),
        ("java/lang/System", "nanoTime()J") => |machine, _| Ok(machine.read_clock()),
        ("java/lang/System", "currentTimeMillis()J") => {
            |machine, _| Ok(machine.read_clock() / NANOSECONDS_PER_MILLISECOND)
        }
        ("java/lang/Thread", "sleep(J)V" | "sleep(JI)V") => {
            |machine, [time, ..]| machine.sleep(time)
        }
        ("bcmc/machine/Host", "release()I") => {
            |machine, _| Ok(machine.linker.world().platform().release.0.into())
        }
        ("bcmc/machine/Host", "checkProperty(Ljava/lang/String;)V") => {
            |machine, [name, ..]| machine.check_property(name)
        }
        ("bcmc/machine/Host", "lacks(Ljava/lang/String;)V") => {
            |machine, [what, ..]| Err(Stop::Unsupported(machine.text_of(what)?).into())
        }
        _ => return None,
    })
}

impl<S: Slot> Machine<'_, '_, S> {
    /// The nanoseconds since the start of the run, where each step takes one.
    fn read_clock(&mut self) -> u64 {
        // The JDK's own classes read the clock for seeds, while they are initialised.
        let initialising = self.state.initialising.last();
        let is_seed = initialising.is_some_and(|it| self.linker[it.class].entry().is_none());
        self.output.has_read_clock |= !is_seed;
        self.state.steps.wrapping_add(self.output.slept_nanoseconds)
    }

    fn sleep(&mut self, milliseconds: u64) -> Result<u64> {
        if i64::of(milliseconds) < 0 {
            let message = Some("timeout value is negative");
            return Err(self.exception("IllegalArgumentException", message));
        }
        let slept = &mut self.output.slept_nanoseconds;
        *slept = slept.wrapping_add(milliseconds.wrapping_mul(NANOSECONDS_PER_MILLISECOND));
        Ok(0)
    }

    /// Stops the run if the program asks for a property that a JVM would take from the host.
    fn check_property(&mut self, name: u64) -> Result<u64> {
        let name = self.text_of(name)?;
        let is_asked_by_program =
            self.backtrace().next().is_some_and(|(caller, _)| self.is_of_program(caller));
        if is_asked_by_program && HOST_PROPERTIES.iter().any(|start| name.starts_with(start)) {
            return Err(Stop::Unsupported(format!("the system property {name}")).into());
        }
        Ok(0)
    }
}
