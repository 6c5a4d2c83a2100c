//! Assembles one class of a model, with its fields, methods and bootstrap methods.

use super::code::Block;
use super::constants::{Constants, number_of_type};
use super::location::Location;
use super::max_stack::max_stack_height;
use super::schema::{self, FlagList};
use super::tokens::{SyntaxError, Tokens};
use crate::classfile::descriptor::Parameters;
use crate::classfile::edit::NewCode;
use crate::classfile::encode::{self, Piece};
use crate::classfile::pool_builder::{PoolBuilder, TooLarge, row, table};
use crate::classfile::{CLINIT, Flags, Handler, INIT, MAGIC, OBJECT, PoolIndex, Tag, Version};
use crate::support::text::encode;
use crate::support::text_file::TextError;

type Result<T> = std::result::Result<T, TextError>;

pub(super) fn assemble(class: &schema::Class, location: &Location) -> Result<Vec<u8>> {
    let bootstraps = class.bootstraps.keys().map(String::as_str).collect();
    let mut constants = Constants { pool: PoolBuilder::default(), bootstraps };
    let flags = match class.flags.unwrap_or(FlagList::Named(Flags::PUBLIC)) {
        FlagList::Exact(flags) => flags,
        FlagList::Named(flags) if flags.has(Flags::INTERFACE) => flags | Flags::ABSTRACT,
        FlagList::Named(flags) => flags | Flags::SUPER,
    };
    let mut fields = Vec::new();
    let mut methods = Vec::new();
    let mut bootstraps = Vec::new();
    for (position, field) in class.fields.iter().enumerate() {
        fields.push(assemble_field(
            field,
            &mut constants.pool,
            &location.child("fields").child(position),
        )?);
    }
    for (position, method) in class.methods.iter().enumerate() {
        if flags.has(Flags::INTERFACE) && method.code.is_some() && method.name.as_bytes() != CLINIT
        {
            constants.needs_version(Version::INTERFACE_METHODS);
        }
        methods.push(assemble_method(
            method,
            &mut constants,
            &location.child("methods").child(position),
        )?);
    }
    for (name, text) in &class.bootstraps {
        let locate = |error| location.child("bootstraps").child(&**name).error_within(text, error);
        bootstraps.push(assemble_bootstrap(text, &mut constants).map_err(locate)?);
    }
    if class.nest_host.is_some() || class.nest_members.is_some() {
        constants.needs_version(Version::NESTS);
    }
    if class.permits.is_some() {
        constants.needs_version(Version::SEALED);
    }
    write_class(class, flags, [fields, methods, bootstraps], constants.pool)
        .map_err(|cause| location.error(cause))
}

/// Encodes the class file around members and bootstrap methods that are already encoded.
fn write_class(
    class: &schema::Class,
    flags: Flags,
    [fields, methods, bootstraps]: [Vec<Vec<u8>>; 3],
    mut pool: PoolBuilder,
) -> std::result::Result<Vec<u8>, TooLarge> {
    let class_table = |names: &[String], pool: &mut PoolBuilder| {
        let index = |name: &String| Ok(row(&[pool.named(Tag::Class, &encode(name))?.0]));
        table(&names.iter().map(index).collect::<std::result::Result<Vec<_>, _>>()?)
    };
    let this = pool.named(Tag::Class, &encode(&class.name))?.0;
    let superclass = match &class.superclass {
        Some(name) => pool.named(Tag::Class, &encode(name))?.0,
        None if class.name.as_bytes() == OBJECT => 0,
        None => pool.named(Tag::Class, OBJECT)?.0,
    };
    let interfaces = class_table(&class.interfaces, &mut pool)?;
    let mut attributes = Vec::new();
    if let Some(source) = &class.source {
        let name = pool.utf8(&encode(source))?;
        attributes.push(pool.attribute("SourceFile", &row(&[name.0]))?);
    }
    if !bootstraps.is_empty() {
        attributes.push(pool.attribute("BootstrapMethods", &table(&bootstraps)?)?);
    }
    if let Some(host) = &class.nest_host {
        let body = row(&[pool.named(Tag::Class, &encode(host))?.0]);
        attributes.push(pool.attribute("NestHost", &body)?);
    }
    for (name, classes) in
        [("NestMembers", &class.nest_members), ("PermittedSubclasses", &class.permits)]
    {
        if let Some(classes) = classes {
            let body = class_table(classes, &mut pool)?;
            attributes.push(pool.attribute(name, &body)?);
        }
    }
    let version = class.version.unwrap_or(pool.version_needed.max(Version::JAVA_5));
    let mut bytes = [MAGIC.to_vec(), row(&[0, version])].concat();
    pool.write(&mut bytes);
    let parts = [
        row(&[flags.0, this, superclass]),
        interfaces,
        table(&fields)?,
        table(&methods)?,
        table(&attributes)?,
    ];
    bytes.extend(parts.concat());
    Ok(bytes)
}

/// Encodes a `field_info` or a `method_info`, with at most one attribute.
fn write_member(
    flags: Flags,
    name: &str,
    descriptor: &str,
    attribute: Option<(&str, Vec<u8>)>,
    pool: &mut PoolBuilder,
) -> std::result::Result<Vec<u8>, TooLarge> {
    let header = row(&[flags.0, pool.utf8(&encode(name))?.0, pool.utf8(&encode(descriptor))?.0]);
    let attribute = attribute.map(|(name, body)| pool.attribute(name, &body)).transpose()?;
    Ok([header, table(attribute.as_slice())?].concat())
}

fn assemble_field(
    field: &schema::Field,
    pool: &mut PoolBuilder,
    location: &Location,
) -> Result<Vec<u8>> {
    let too_large = |cause: TooLarge| location.error(cause);
    let value = match (&field.value, field.descriptor.as_bytes()) {
        (None, _) => None,
        (Some(digits), &[kind]) => {
            let not_a_number = || {
                location
                    .child("value")
                    .error(format!("`{digits}` is not a number of the type {}", field.descriptor))
            };
            let (tag, contents) = number_of_type(digits, kind).ok_or_else(not_a_number)?;
            Some(pool.add(tag, &contents).map_err(too_large)?)
        }
        (Some(text), _) => Some(pool.named(Tag::String, &encode(text)).map_err(too_large)?),
    };
    let flags = field.flags.map_or(Flags::PUBLIC, FlagList::flags);
    let attribute = value.map(|index| ("ConstantValue", row(&[index.0])));
    write_member(flags, &field.name, &field.descriptor, attribute, pool).map_err(too_large)
}

fn assemble_method(
    method: &schema::Method,
    constants: &mut Constants,
    location: &Location,
) -> Result<Vec<u8>> {
    let flags = match method.flags {
        Some(flags) => flags.flags(),
        None if method.name.as_bytes() == INIT => Flags::PUBLIC,
        None if method.code.is_none() => Flags::PUBLIC | Flags::ABSTRACT,
        None => Flags::PUBLIC | Flags::STATIC,
    };
    let code = method
        .code
        .as_ref()
        .map(|text| assemble_code(method, flags, text, constants, location))
        .transpose()?;
    write_member(
        flags,
        &method.name,
        &method.descriptor,
        code.map(|body| ("Code", body)),
        &mut constants.pool,
    )
    .map_err(|cause| location.error(cause))
}

fn assemble_code(
    method: &schema::Method,
    flags: Flags,
    text: &str,
    constants: &mut Constants,
    location: &Location,
) -> Result<Vec<u8>> {
    let too_large = |cause: TooLarge| location.child("code").error(cause);
    let block = Block::parse(text, constants)
        .map_err(|error| location.child("code").error_within(text, error))?;
    let pieces: Vec<Piece> =
        block.code.iter().map(|instruction| instruction.piece.clone()).collect();
    let encoded = encode::encode(&pieces).map_err(too_large)?;

    let mut handlers = Vec::new();
    let mut targets = Vec::new();
    for (position, handler) in method.handlers.iter().enumerate() {
        let label = |key: &str, name: &str| {
            block.labels.find(name).map_err(|message| {
                location.child("handlers").child(position).child(key).error(message)
            })
        };
        let labels = [
            label("from", &handler.from)?,
            label("to", &handler.to)?,
            label("target", &handler.target)?,
        ];
        let catch =
            handler.catch.as_ref().map(|name| constants.pool.named(Tag::Class, &encode(name)));
        let [start, end, target] = labels.map(|label| encoded.offset(label));
        let catch_type = catch.transpose().map_err(too_large)?.unwrap_or(PoolIndex::NONE);
        handlers.push(Handler { start, end, target, catch_type });
        targets.push(labels[2]);
    }

    let parameter_slots = Parameters::of(method.descriptor.as_bytes()).slots();
    let locals = block
        .code
        .iter()
        .map(|instruction| instruction.locals)
        .fold(parameter_slots + usize::from(!flags.has(Flags::STATIC)), usize::max);
    let max_locals = method.max_locals.unwrap_or(locals.try_into().unwrap_or(u16::MAX));
    let max_stack =
        method.max_stack.unwrap_or_else(|| max_stack_height(&block.code, targets.into_iter()));
    let attributes = block.attributes(&encoded, &mut constants.pool).map_err(too_large)?;
    NewCode { max_stack, max_locals, bytecode: &encoded.bytecode, handlers, attributes }
        .body()
        .map_err(too_large)
}

/// Assembles a bootstrap method, which is written as a method handle followed by the static
/// arguments.
fn assemble_bootstrap(
    text: &str,
    constants: &mut Constants,
) -> std::result::Result<Vec<u8>, SyntaxError> {
    let mut tokens = Tokens::new(text, 0)?;
    let method = constants.handle(&mut tokens)?;
    let mut arguments = Vec::new();
    while !tokens.is_empty() {
        arguments.push(row(&[constants.loadable(&mut tokens, false)?.0.0]));
    }
    let arguments =
        table(&arguments).map_err(|cause| SyntaxError { at: 0, message: cause.to_string() })?;
    Ok([row(&[method.0]), arguments].concat())
}
