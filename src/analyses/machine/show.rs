//! Formats values as text, both as Java prints them and as they appear in traces.

use std::fmt::LowerExp;

use super::heap::Reference;
use super::interpreter::Machine;
use super::numbers::Number;
use super::slot::{Slot, Tag};
use super::stop::Result;
use crate::loading::resolution::{ClassId, Shape};
use crate::support::limits;
use crate::support::text::{decode, dotted};

/// Formats a number as `Double.toString` does: with the fewest digits that parse back to the same
/// number, but at least two.
fn java_float<F: LowerExp + std::str::FromStr + PartialEq + Copy + Into<f64>>(number: F) -> String {
    let value = number.into();
    let shortest = format!("{number:e}");
    if !value.is_finite() {
        return shortest.replace("inf", "Infinity");
    }
    // If two decimals are equally near, Java takes the even one. Rust does that only when it is
    // given a precision.
    let fraction =
        shortest.split(['.', 'e']).nth(1).filter(|_| shortest.contains('.')).map_or(1, str::len);
    let nearest = format!("{number:.fraction$e}");
    let scientific = if nearest.parse().ok() == Some(number) || !shortest.contains('.') {
        nearest
    } else {
        shortest
    };
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
    let sign = if value.is_sign_negative() { "-" } else { "" };
    let digits = mantissa.replace(['-', '.'], "");
    match exponent.parse::<i32>().unwrap_or_default() {
        exponent @ -3..0 => format!(
            "{sign}0.{}{}",
            "0".repeat((-exponent - 1) as usize),
            digits.trim_end_matches('0')
        ),
        exponent @ 0..7 => {
            let digits = format!("{digits:0<width$}", width = exponent as usize + 2);
            let (whole, fraction) = digits.split_at(exponent as usize + 1);
            format!("{sign}{whole}.{fraction}")
        }
        exponent => format!("{mantissa}E{exponent}"),
    }
}

/// Formats a primitive as Java does. `None` if `descriptor` is not a primitive type.
pub(super) fn java_primitive(bits: u64, descriptor: &[u8]) -> Option<String> {
    Some(match descriptor {
        b"Z" => (bits != 0).to_string(),
        b"C" => char::from_u32(bits as u32).unwrap_or('?').into(),
        b"B" | b"S" | b"I" => i32::of(bits).to_string(),
        b"J" => i64::of(bits).to_string(),
        b"F" => java_float(f32::of(bits)),
        b"D" => java_float(f64::of(bits)),
        _ => return None,
    })
}

impl<S: Slot> Machine<'_, '_, S> {
    pub(crate) fn java_name(&self, class: ClassId) -> String {
        dotted(&decode(self.linker[class].name))
    }

    /// A slot with its type, or only its bits if it has no tag.
    pub(crate) fn describe(&self, slot: S) -> String {
        let bits = slot.bits();
        let number = |descriptor| java_primitive(slot.bits(), descriptor).unwrap_or_default();
        let object = || {
            Reference::of(bits).map_or("null".into(), |object| {
                format!("{}@{bits:x}", decode(self.linker[self.class_of(object)].name))
            })
        };
        match slot.tag() {
            None => format!("{bits:#x}"),
            Some(Tag::Int) => format!("int {}", number(b"I")),
            Some(Tag::Long) => format!("long {}", number(b"J")),
            Some(Tag::Float) => format!("float {}", number(b"F")),
            Some(Tag::Double) => format!("double {}", number(b"D")),
            Some(Tag::Object) => object(),
            Some(Tag::Uninitialised(_) | Tag::UninitialisedThis) => {
                format!("uninitialised {}", object())
            }
            Some(Tag::Address) => format!("returnAddress({bits})"),
            Some(Tag::High) => "half".into(),
            Some(Tag::Unusable) => "top".into(),
        }
    }

    /// Formats an object as `println` does, and an array as `Arrays.deepToString` does. This may
    /// run the object's own code.
    pub(crate) fn java_object(&mut self, object: Reference) -> Result<String> {
        self.java_value(object.bits(), b"L")
    }

    pub(crate) fn java_value(&mut self, bits: u64, descriptor: &[u8]) -> Result<String> {
        let mut elements_left = limits::SHOWN_ELEMENTS;
        self.java_value_within(bits, descriptor, &[], &mut elements_left)
    }

    fn java_value_within(
        &mut self,
        bits: u64,
        descriptor: &[u8],
        enclosing: &[Reference],
        elements_left: &mut usize,
    ) -> Result<String> {
        if let Some(text) = java_primitive(bits, descriptor) {
            return Ok(text);
        }
        let Some(object) = Reference::of(bits) else { return Ok("null".into()) };
        let class = self.class_of(object);
        if self.is_string(object) {
            return self.text_of(bits);
        }
        if let Shape::Array(_) = self.linker[class].shape {
            if enclosing.contains(&object) {
                return Ok("[...]".into());
            }
            let mut elements = Vec::new();
            let enclosing = [enclosing, &[object]].concat();
            for index in 0..self.state.heap[object].cells.len() {
                if enclosing.len() > limits::SHOWN_NESTING || *elements_left == 0 {
                    elements.push("...".into());
                    break;
                }
                *elements_left -= 1;
                let element = self.state.heap[object].cells[index];
                let component = &self.linker[class].name[1..];
                elements.push(self.java_value_within(
                    element,
                    component,
                    &enclosing,
                    elements_left,
                )?);
                self.reserve(elements[index].len())?;
            }
            return Ok(format!("[{}]", elements.join(", ")));
        }
        let show = self.library_method("Text", "of", "(Ljava/lang/Object;)Ljava/lang/String;")?;
        let text = self.call(show, vec![S::new(Tag::Object, bits)], &mut |_| Ok(()))?;
        self.text_of(text)
    }
}

#[cfg(test)]
mod tests {
    use super::java_float;

    #[test]
    fn floats_print_as_in_java() {
        let doubles = [
            0.0,
            -0.0,
            100.0,
            1234567.5,
            1e7,
            0.001,
            0.00099,
            -1.5e300,
            5e-324,
            f64::NEG_INFINITY,
            f64::NAN,
        ];
        assert_eq!(
            doubles.map(java_float).join(" "),
            "0.0 -0.0 100.0 1234567.5 1.0E7 0.001 9.9E-4 -1.5E300 4.9E-324 -Infinity NaN"
        );
        assert_eq!(
            [0.1f32, 1e-45, f32::MAX, 2_097_152.0 + 0.25].map(java_float).join(" "),
            "0.1 1.4E-45 3.4028235E38 2097152.2"
        );
    }
}
