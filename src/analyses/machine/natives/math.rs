//! Floating-point functions, and the bits of floats. No result depends on the host's maths library.

use crate::analyses::machine::interpreter::Native;
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::slot::Slot;

/// The work of one function, in steps.
const WORK: usize = 8;

macro_rules! unary {
    ($function:expr) => {
        |machine, [x, ..]| machine.charge(WORK).map(|()| $function(f64::of(x)).bits())
    };
}

macro_rules! binary {
    ($function:expr) => {
        |machine, [x, y, ..]| {
            machine.charge(WORK).map(|()| $function(f64::of(x), f64::of(y)).bits())
        }
    };
}

/// Java differs from C in that 1 and -1 are no special bases.
fn power(base: f64, exponent: f64) -> f64 {
    let is_undefined = exponent.is_nan() || exponent.is_infinite() && base.abs() == 1.0;
    if is_undefined { f64::NAN } else { pxfm::f_pow(base, exponent) }
}

pub(super) fn find<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    Some(match (class, signature) {
        ("java/lang/Float", "floatToRawIntBits(F)I" | "intBitsToFloat(I)F")
        | ("java/lang/Double", "doubleToRawLongBits(D)J" | "longBitsToDouble(J)D") => {
            |_, [bits, ..]| Ok(bits)
        }
        // HotSpot has its own code for these, which nearly always rounds correctly, as these do.
        ("java/lang/Math", "sin(D)D") => unary!(pxfm::f_sin),
        ("java/lang/Math", "cos(D)D") => unary!(pxfm::f_cos),
        ("java/lang/Math", "tan(D)D") => unary!(pxfm::f_tan),
        ("java/lang/Math", "exp(D)D") => unary!(pxfm::f_exp),
        ("java/lang/Math", "log(D)D") => unary!(pxfm::f_log),
        ("java/lang/Math", "log10(D)D") => unary!(pxfm::f_log10),
        ("java/lang/Math", "pow(DD)D") => binary!(power),
        ("java/lang/StrictMath", "sqrt(D)D") => unary!(f64::sqrt),
        _ => return None,
    })
}

/// The methods of `StrictMath` that are native before Java 21. Like the JDK, `libm` descends from fdlibm.
pub(super) fn find_strict<S: Slot>(signature: &str) -> Option<Native<S>> {
    Some(match signature {
        "sin(D)D" => unary!(libm::sin),
        "cos(D)D" => unary!(libm::cos),
        "tan(D)D" => unary!(libm::tan),
        "asin(D)D" => unary!(libm::asin),
        "acos(D)D" => unary!(libm::acos),
        "atan(D)D" => unary!(libm::atan),
        "sinh(D)D" => unary!(libm::sinh),
        "cosh(D)D" => unary!(libm::cosh),
        "tanh(D)D" => unary!(libm::tanh),
        "log(D)D" => unary!(libm::log),
        "log10(D)D" => unary!(libm::log10),
        "log1p(D)D" => unary!(libm::log1p),
        "expm1(D)D" => unary!(libm::expm1),
        "atan2(DD)D" => binary!(libm::atan2),
        "IEEEremainder(DD)D" => binary!(libm::remainder),
        _ => return None,
    })
}
