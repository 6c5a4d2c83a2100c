#!/usr/bin/env python3
"""Fills fuzz/corpus from the project's own models and samples. Usage: seeds.py PATH_TO_BCMC"""

import io
import itertools
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MULTIPLIER = 0x01000193
OBJECT = "{version: 1, classes: [{name: java/lang/Object}]}"
# The other programs there need a newer Java, or try to reach the host.
EVERYDAY = [ROOT / f"tests/java/programs/everyday/{name}.java" for name in ["Arithmetic", "Containers", "Failures", "Functions", "Printing", "Text"]]
FORMULAS = [
    "G !(critical1 && critical2)",
    "[] (waiting1 -> <> (critical1 || critical2)) <-> X true",
    "(waiting1 U critical1) R (waiting2 W false)",
    'G (op(astore_1) -> F at(12)) && !calls("java/io/Reader.close")',
    'G (applicable && height <= 2 && stack[0] is int) || local[1] is "java/lang/String" U (returned || threw)',
]
MANIFESTS = [
    "Manifest-Version: 1.0\r\nMulti-Release: true\r\nClass-Path: a%20b.jar lib/ app.jar file:x\r\n y.jar\r\n\r\n",
    "Main-Class: Main\nAdd-Exports: java.base/sun.nio.ch\nImplementation-Version: 1.2\nSealed: true\n\nName: demo/\nSealed: false\n",
    "Signature-Version: 1.0\nSHA-256-Digest-Manifest: AAAA\n\nName: Main.class\nSHA1-Digest: AAAA\nSHA-256-Digest: AAAA\n\n",
]
ARGUMENT_FILES = [
    "a.jar:lib/*",
    '# A comment\n-Xmx1g -cp "a b.jar:\\\n   c\\t.jar" --add-exports java.base/sun.nio.ch=ALL-UNNAMED Main @@x',
    "--class-path=a.jar::. --add-modules jdk.incubator.vector,java.se -classpath 'b.jar' -jar app.jar",
]


def save(target: str, name: str, data: bytes) -> None:
    path = ROOT / "fuzz/corpus" / target / name.replace("/", "_")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


def archive(files: dict[str, bytes], method: int, zip64: bool = False) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as jar:
        for name, data in files.items():
            with jar.open(name, "w", force_zip64=zip64) as entry:
                entry.write(data)
    return out.getvalue()


def slot(name: str, seed: int, length: int) -> int:
    for byte in name.encode():
        seed = (seed * MULTIPLIER ^ byte) & 0xFFFFFFFF
    return (seed & 0x7FFFFFFF) % length


def image(classes: dict[str, bytes], compressor: str | None) -> bytes:
    """A runtime image of one module, padded until no two names share a slot."""
    strings = bytearray(b"\0")

    def string(text: str) -> int:
        strings.extend(text.encode() + b"\0")
        return len(strings) - len(text.encode()) - 1

    resources = {f"/base/{name}": data for name, data in classes.items()}
    for name in classes:
        resources["/packages/" + name.rpartition("/")[0].replace("/", ".")] = struct.pack("<II", 0, string("base"))
    length = next(
        n for n in itertools.count(len(resources)) if len({slot(name, MULTIPLIER, n) for name in resources}) == len(resources)
    )
    redirects, offsets, attributes, contents = [0] * length, [0] * length, bytearray(b"\0"), bytearray()
    for number, (name, data) in enumerate(resources.items()):
        _, module, path = name.split("/", 2)
        stored = data
        if compressor and module == "base":
            packed = zlib.compress(data) if compressor == "zip" else data
            stored = struct.pack("<IQQIIB", 0xCAFEFAFA, len(packed), len(data), string(compressor), 0, 1) + packed
        redirects[slot(name, MULTIPLIER, length)], offsets[number] = -1 - number, len(attributes)
        values = {1: string(module), 3: string(path), 5: len(contents), 6: len(stored) * (stored is not data), 7: len(data)}
        attributes += b"".join(struct.pack(">BH", kind << 3 | 1, value) for kind, value in values.items()) + b"\0"
        contents += stored
    header = struct.pack("<7I", 0xCAFEDADA, 1 << 16, 0, len(resources), length, len(attributes), len(strings))
    return header + struct.pack(f"<{length}i{length}I", *redirects, *offsets) + attributes + strings + contents


def output(*command: str | Path) -> bytes:
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, check=False).stdout


def save_texts(bcmc: str) -> None:
    """The seeds of the targets that read text."""
    for target, texts in {"formula": FORMULAS, "manifest": MANIFESTS, "argument_file": ARGUMENT_FILES}.items():
        for number, text in enumerate(texts):
            save(target, str(number), text.encode())
    for target, pattern in {"structure": "kripke/*.yaml", "annotations": "overflow/*.annotations.yaml"}.items():
        for path in (ROOT / "models").glob(pattern):
            save(target, path.name, path.read_bytes())
    for name in ["wrong-operand", "uneven-heights", "newer-method"]:
        save("baseline", name, output(bcmc, "verify", ROOT / f"models/{name}.yaml", "--format", "json", "--policy", "runtime"))
    for name, *flags in [["polymorphic-subroutine"], ["supremum-of-classes"], ["overflow/counter", "--overflow"]]:
        save("certificate", name, output(bcmc, "certify", ROOT / f"models/{name}.yaml", "-o", "/dev/stdout", *flags))


def main(bcmc: str) -> None:
    save_texts(bcmc)
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        (out / "object.yaml").write_text(OBJECT)
        for model in [*sorted((ROOT / "models").glob("*.yaml")), out / "object.yaml"]:
            save("model", model.name, model.read_bytes())
            subprocess.run([bcmc, "assemble", model, "-o", out], check=True, stdout=subprocess.DEVNULL)
        if shutil.which("javac"):
            sources = [ROOT / "tests/java/Samples.java", *(ROOT / "tests/java/programs").glob("*.java"), *EVERYDAY]
            subprocess.run(["javac", "-g", "-parameters", "-d", out, *sources], check=True)
        classes = {path.relative_to(out).as_posix(): path.read_bytes() for path in sorted(out.rglob("*.class"))}
    for name, data in classes.items():
        for target in ["class", "repair"]:
            save(target, name, data)
            save(target, f"old-{name}", data[:7] + bytes([50]) + data[8:])
        if b"\0\3run" in data:
            save("run", name, b"run 3\n" + data)
    for source in EVERYDAY:
        for method in re.findall(r"public static void (\w+)\(\)", source.read_text()):
            if data := classes.get(f"{source.stem}.class"):
                save("run", f"{source.stem}-{method}", f"{method}\n".encode() + data)
    save("run", "pick", b"pick false\n" + classes["demo/Pick.class"])

    few = {name: classes[name] for name in ["java/lang/Object.class", "demo/Pick.class"]}
    versioned = {"META-INF/MANIFEST.MF": b"Multi-Release: true\n", "META-INF/versions/9/demo/Pick.class": few["demo/Pick.class"]}
    for method in [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]:
        jar = archive(few | versioned, method)
        save("archive", f"jar-{method}", jar)
        save("archive", f"zip64-{method}", b"#!/bin/sh\n" + archive(few, method, zip64=True))
        save("archive", f"jmod-{method}", b"JM\1\0" + archive({f"classes/{name}": few[name] for name in few}, method))
        save("archive", f"ear-{method}", archive({"a.war": archive({"WEB-INF/lib/a.jar": jar}, method)}, method))
    for compressor in [None, "zip", "compact-cp"]:
        save("image", str(compressor), image(few, compressor))


if __name__ == "__main__":
    main(sys.argv[1])
