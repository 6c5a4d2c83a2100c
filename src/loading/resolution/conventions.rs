//! Methods that the platform finds by their names.

/// The methods that serialisation calls although no interface declares them.
pub(crate) const SERIALISATION_HOOKS: [(&[u8], &[u8]); 5] = [
    (b"writeObject", b"(Ljava/io/ObjectOutputStream;)V"),
    (b"readObject", b"(Ljava/io/ObjectInputStream;)V"),
    (b"readObjectNoData", b"()V"),
    (b"writeReplace", b"()Ljava/lang/Object;"),
    (b"readResolve", b"()Ljava/lang/Object;"),
];

/// The descriptors of a `main` that the launcher starts. Since Java 25 it need not be static.
pub(crate) const MAIN_DESCRIPTORS: [&[u8]; 2] = [b"([Ljava/lang/String;)V", b"()V"];
