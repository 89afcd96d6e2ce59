//! The functions of `libm`, in the C calling convention.

use tesel_lang::core::Math;

macro_rules! external {
    ($function:ident($($x:ident),*)) => {{
        extern "C" fn $function($($x: f64),*) -> f64 {
            libm::$function($($x),*)
        }
        $function
    }};
}

pub(crate) const REMAINDER: extern "C" fn(f64, f64) -> f64 = external!(fmod(x, y));

/// The address of a function, unless the processor has an exact instruction for it.
pub(crate) fn address(function: Math) -> Option<*const ()> {
    Some(match function {
        Math::Sqrt | Math::Floor | Math::Ceil => return None,
        Math::Round => external!(round(x)) as _,
        Math::Sin => external!(sin(x)) as _,
        Math::Cos => external!(cos(x)) as _,
        Math::Tan => external!(tan(x)) as _,
        Math::Asin => external!(asin(x)) as _,
        Math::Acos => external!(acos(x)) as _,
        Math::Atan => external!(atan(x)) as _,
        Math::Exp => external!(exp(x)) as _,
        Math::Log => external!(log(x)) as _,
        Math::Atan2 => external!(atan2(y, x)) as _,
        Math::Pow => external!(pow(x, y)) as _,
    })
}

/// Replaces each of `count` numbers by a function of it. It is given the address of that many.
type OnEach = unsafe extern "C" fn(numbers: *mut f64, count: usize);

macro_rules! each {
    ($function:ident) => {{
        unsafe extern "C" fn $function(numbers: *mut f64, count: usize) {
            // SAFETY: the caller's promise.
            unsafe { std::slice::from_raw_parts_mut(numbers, count) }.iter_mut().for_each(|x| *x = libm::$function(*x));
        }
        $function
    }};
}

/// A function of one operand, for many operands at once.
pub(crate) fn on_each(function: Math) -> Option<OnEach> {
    Some(match function {
        Math::Sqrt | Math::Floor | Math::Ceil | Math::Atan2 | Math::Pow => return None,
        Math::Round => each!(round),
        Math::Sin => each!(sin),
        Math::Cos => each!(cos),
        Math::Tan => each!(tan),
        Math::Asin => each!(asin),
        Math::Acos => each!(acos),
        Math::Atan => each!(atan),
        Math::Exp => each!(exp),
        Math::Log => each!(log),
    })
}
