//! The methods of `String`, `StringBuilder` and `StringBuffer` that printing and concatenation need.

use crate::analyses::machine::heap::{Reference, STRING};
use crate::analyses::machine::interpreter::{Machine, Values};
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::show::java_primitive;
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::Result;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{INIT, MemberName};

const STRING_TYPE: &[u8] = b"Ljava/lang/String;";

impl<S: Slot> Machine<'_, '_, S> {
    /// Returns the bits of the result, or `None` if the method is not provided.
    pub(super) fn call_text_method(
        &mut self,
        class: &[u8],
        method: MemberName,
        is_static: bool,
        [first, second, ..]: Values,
    ) -> Result<Option<u64>> {
        let parameters = Vec::from_iter(Parameters::of(method.descriptor));
        let result = Parameters::of(method.descriptor).result();
        let is_builder = matches!(class, b"java/lang/StringBuilder" | b"java/lang/StringBuffer");
        if is_static {
            return match (class, method.name, &parameters[..], result) {
                (STRING, b"valueOf", &[parameter], STRING_TYPE) if parameter != STRING_TYPE => {
                    let units = self.units_of_value(first, parameter)?;
                    units.map(|units| Ok(self.string_of_units(&units)?.bits())).transpose()
                }
                (b"java/lang/Integer", b"toHexString", [b"I"], STRING_TYPE) => {
                    Ok(Some(self.string(&format!("{:x}", first as u32))?.bits()))
                }
                _ => Ok(None),
            };
        }
        if class != STRING && !is_builder {
            return Ok(None);
        }
        let this = self.non_null(first)?;
        let length = self.state.heap.texts.get(&this).map_or(0, Vec::len);
        Ok(Some(match (method.name, &parameters[..], result) {
            (INIT, [] | [b"I"], _) if is_builder => 0,
            (INIT, [STRING_TYPE], _) => {
                let units = self.units_of(second)?;
                self.append(this, &units).map(|()| 0)?
            }
            (b"append", &[parameter], _) if is_builder && result == descriptor::of_class(class) => {
                let Some(units) = self.units_of_value(second, parameter)? else { return Ok(None) };
                self.append(this, &units).map(|()| first)?
            }
            (b"toString", [], STRING_TYPE) if !is_builder => first,
            (b"toString", [], STRING_TYPE) => {
                let units = self.units_of(first)?;
                self.string_of_units(&units)?.bits()
            }
            (b"length", [], b"I") => length as u64,
            (b"isEmpty", [], b"Z") => (length == 0).into(),
            (b"charAt", [b"I"], b"C") => self.char_at(this, i32::of(second), length)?,
            _ if is_builder => return Ok(None),
            (b"concat", [STRING_TYPE], STRING_TYPE) => {
                let units = [self.units_of(first)?, self.units_of(second)?].concat();
                self.string_of_units(&units)?.bits()
            }
            (b"equals", [b"Ljava/lang/Object;"], b"Z") => {
                let is_string = Reference::of(second).is_some_and(|other| self.is_string(other));
                (is_string && self.units_of(first)? == self.units_of(second)?).into()
            }
            (b"hashCode", [], b"I") => {
                let step = |hash: i32, unit: u16| hash.wrapping_mul(31).wrapping_add(unit.into());
                self.units_of(first)?.into_iter().fold(0, step).bits()
            }
            _ => return Ok(None),
        }))
    }

    /// The text of a primitive, a string or an array of chars. `None` for any other type.
    fn units_of_value(&mut self, bits: u64, descriptor: &[u8]) -> Result<Option<Vec<u16>>> {
        Ok(Some(match descriptor {
            b"C" => vec![bits as u16],
            STRING_TYPE if bits == 0 => "null".encode_utf16().collect(),
            STRING_TYPE => self.units_of(bits)?,
            b"[C" => {
                let array = self.non_null(bits)?;
                self.state.heap[array].cells.iter().map(|&unit| unit as u16).collect()
            }
            _ => match java_primitive(bits, descriptor) {
                Some(text) => text.encode_utf16().collect(),
                None => return Ok(None),
            },
        }))
    }

    fn append(&mut self, builder: Reference, units: &[u16]) -> Result {
        self.reserve(size_of_val(units))?;
        self.state.heap.texts.entry(builder).or_default().extend(units);
        Ok(())
    }

    fn char_at(&mut self, text: Reference, index: i32, length: usize) -> Result<u64> {
        let units = self.state.heap.texts.get(&text);
        let unit = units.zip(usize::try_from(index).ok()).and_then(|(units, at)| units.get(at));
        unit.map(|&unit| unit.into()).ok_or_else(|| {
            let message = format!("Index {index} out of bounds for length {length}");
            self.exception("StringIndexOutOfBoundsException", Some(&message))
        })
    }
}
