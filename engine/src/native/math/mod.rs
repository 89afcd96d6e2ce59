//! The functions of `libm`, in the C calling convention.
//!
//! None of them panics. Declaring that they may unwind spares each a guard, so that it is one jump.

mod batch;
mod branchless;

pub(crate) use batch::Batch;
use tesel_lang::core::Math;

macro_rules! external {
    ($function:ident($($x:ident),*)) => {{
        extern "C-unwind" fn $function($($x: f64),*) -> f64 {
            libm::$function($($x),*)
        }
        $function
    }};
}

pub(crate) const REMAINDER: extern "C-unwind" fn(f64, f64) -> f64 = external!(fmod(x, y));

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
