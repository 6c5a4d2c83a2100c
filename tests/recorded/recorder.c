/* A JVM agent that records which methods run, and who calls them.
 *
 * `-agentpath:recorder.so=PREFIXES` puts a breakpoint at the start of each method of the classes whose
 * names begin with one of PREFIXES, before any of their code can run. So no method is missed. Each hit is a line
 * of `run.log`: the method and, if it has a caller, a tab, the caller, a tab, and the call's offset. */

#include <jvmti.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A breakpoint is cleared after so many hits. Methods that share a counter lose only later hits. */
enum { HITS = 200, COUNTERS = 1 << 20, FRAMES = 8 };

static unsigned hits[COUNTERS];
/* They are separated by spaces. */
static char *prefixes;
static FILE *log_file;

static void check(jvmtiError error) {
    if (error != JVMTI_ERROR_NONE) {
        fprintf(stderr, "recorder: JVMTI error %d\n", error);
        abort();
    }
}

/* `La/B;`. The texts that the JVM gives here last as long as the short run does. */
static char *signature_of(jvmtiEnv *jvm, jclass class) {
    char *signature;
    check((*jvm)->GetClassSignature(jvm, class, &signature, NULL));
    return signature;
}

static char *owner_of(jvmtiEnv *jvm, jmethodID method) {
    jclass class;
    check((*jvm)->GetMethodDeclaringClass(jvm, method, &class));
    return signature_of(jvm, class);
}

/* The JVM makes these classes itself. */
static int is_lambda(const char *signature) {
    return strstr(signature, "$$Lambda") != NULL;
}

static int has_prefix(const char *name) {
    for (const char *prefix = prefixes;; prefix++) {
        size_t length = strcspn(prefix, " ");
        if (strncmp(name, prefix, length) == 0) return 1;
        prefix += length;
        if (*prefix == '\0') return 0;
    }
}

/* `a/B.run(I)V` */
static void write_title(jvmtiEnv *jvm, jmethodID method) {
    char *owner = owner_of(jvm, method), *name, *descriptor;
    check((*jvm)->GetMethodName(jvm, method, &name, &descriptor, NULL));
    fprintf(log_file, "%.*s.%s%s", (int)strlen(owner) - 2, owner + 1, name, descriptor);
}

static void JNICALL on_class(jvmtiEnv *jvm, JNIEnv *jni, jthread thread, jclass class) {
    const char *signature = signature_of(jvm, class);
    jint count, modifiers;
    jmethodID *methods;
    if (!has_prefix(signature + 1) || is_lambda(signature)) return;
    check((*jvm)->GetClassMethods(jvm, class, &count, &methods));
    for (jint next = 0; next < count; next++) {
        const jint native_or_abstract = 0x0100 | 0x0400;
        check((*jvm)->GetMethodModifiers(jvm, methods[next], &modifiers));
        if (!(modifiers & native_or_abstract)) check((*jvm)->SetBreakpoint(jvm, methods[next], 0));
    }
}

static void JNICALL on_hit(jvmtiEnv *jvm, JNIEnv *jni, jthread thread, jmethodID method, jlocation at) {
    jvmtiFrameInfo frames[FRAMES];
    jint count, caller = 1;
    check((*jvm)->GetStackTrace(jvm, thread, 0, FRAMES, frames, &count));
    while (caller < count && is_lambda(owner_of(jvm, frames[caller].method))) caller++;
    flockfile(log_file);
    write_title(jvm, method);
    if (caller < count) {
        fputc('\t', log_file);
        write_title(jvm, frames[caller].method);
        fprintf(log_file, "\t%ld", (long)frames[caller].location);
    }
    fputc('\n', log_file);
    int is_done = ++hits[(uintptr_t)method / sizeof(void *) % COUNTERS] >= HITS;
    funlockfile(log_file);
    /* Another thread may have cleared it. */
    if (is_done) (*jvm)->ClearBreakpoint(jvm, method, at);
}

JNIEXPORT jint JNICALL Agent_OnLoad(JavaVM *machine, char *options, void *reserved) {
    jvmtiEnv *jvm;
    jvmtiCapabilities wanted = {.can_generate_breakpoint_events = 1};
    jvmtiEventCallbacks callbacks = {.ClassPrepare = on_class, .Breakpoint = on_hit};
    prefixes = strdup(options ? options : "");
    log_file = fopen("run.log", "a");
    if (!log_file || (*machine)->GetEnv(machine, (void **)&jvm, JVMTI_VERSION_1_2) != JNI_OK) return JNI_ERR;
    check((*jvm)->AddCapabilities(jvm, &wanted));
    check((*jvm)->SetEventCallbacks(jvm, &callbacks, sizeof callbacks));
    check((*jvm)->SetEventNotificationMode(jvm, JVMTI_ENABLE, JVMTI_EVENT_CLASS_PREPARE, NULL));
    check((*jvm)->SetEventNotificationMode(jvm, JVMTI_ENABLE, JVMTI_EVENT_BREAKPOINT, NULL));
    return JNI_OK;
}
