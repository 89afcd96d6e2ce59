//! The functions of `libm` on several arguments at once.

use std::mem::offset_of;

use tesel_lang::core::Math;

use super::branchless;
use crate::graph::Width;

/// What compiled code passes. The second arguments of a function that has two are passed in `results`.
#[repr(C)]
pub(crate) struct Batch {
    arguments: [f64; Batch::MOST],
    results: [f64; Batch::MOST],
}

/// A function that is worth no vectors, or else the same for each width of them. Each takes a batch and how much of it is used.
type Forms = [*const (); 2];

macro_rules! one_by_one {
    ($function:expr) => {{
        extern "C" fn each(Batch { arguments, results }: &mut Batch, count: usize) {
            results.iter_mut().zip(arguments).take(count).for_each(|(result, x)| *result = $function(*x, *result));
        }
        [each as *const (); 2]
    }};
}

/// A loop of unknown length is the shape that the Rust compiler vectorises most surely.
macro_rules! compute {
    ($batch:ident, $count:ident, $function:ident $(, $more:expr)?) => {{
        let mut has_rare = false;
        for index in 0..$count {
            $batch.results[index] = branchless::$function($batch.arguments[index] $(, $more)?);
            has_rare |= $batch.results[index].is_nan();
        }
        if has_rare {
            $batch.finish_rare($count, libm::$function);
        }
    }};
}

macro_rules! in_vectors {
    ($function:ident) => {
        in_vectors!(|batch, count| compute!(batch, count, $function))
    };
    ($function:ident of an angle) => {
        in_vectors!(|batch, count| {
            match batch.arguments[..count].iter().fold(true, |all, &x| all & branchless::is_near(x)) {
                true => compute!(batch, count, $function, false),
                false => compute!(batch, count, $function, true),
            }
        })
    };
    (|$batch:ident, $count:ident| $body:expr) => {{
        #[inline(always)]
        fn run($batch: &mut Batch, count: usize) {
            let $count = count.min(Batch::MOST);
            $body
        }
        extern "C" fn narrow(batch: &mut Batch, count: usize) {
            run(batch, count)
        }
        /// # Safety
        /// The processor has AVX2.
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
        extern "C" fn wide(batch: &mut Batch, count: usize) {
            run(batch, count)
        }
        [narrow as *const (), wide as *const ()]
    }};
}

impl Batch {
    pub const MOST: usize = 16;
    /// Vectors are used to the full if the count is a multiple of this.
    pub const GRAIN: usize = 4;
    /// The offsets of a function's first arguments, and of its second.
    pub const OPERANDS: [usize; 2] = [offset_of!(Batch, arguments), Self::RESULTS];
    pub const RESULTS: usize = offset_of!(Batch, results);

    /// Whether a batch of this function is quicker than its calls one by one.
    pub fn is_vectorised(function: Math) -> bool {
        matches!(function, Math::Sin | Math::Cos | Math::Exp | Math::Log)
    }

    /// The code for a function, or with `None` for the remainder. It may need a processor that has this width.
    pub fn address(function: Option<Math>, width: Width) -> *const () {
        let forms: Forms = match function {
            None => one_by_one!(libm::fmod),
            Some(Math::Sin) => in_vectors!(sin of an angle),
            Some(Math::Cos) => in_vectors!(cos of an angle),
            Some(Math::Exp) => in_vectors!(exp),
            Some(Math::Log) => in_vectors!(log),
            Some(Math::Round) => one_by_one!(|x, _| libm::round(x)),
            Some(Math::Tan) => one_by_one!(|x, _| libm::tan(x)),
            Some(Math::Asin) => one_by_one!(|x, _| libm::asin(x)),
            Some(Math::Acos) => one_by_one!(|x, _| libm::acos(x)),
            Some(Math::Atan) => one_by_one!(|x, _| libm::atan(x)),
            Some(Math::Atan2) => one_by_one!(libm::atan2),
            Some(Math::Pow) => one_by_one!(libm::pow),
            Some(Math::Sqrt | Math::Floor | Math::Ceil) => unreachable!("the processor has an instruction for it"),
        };
        forms[usize::from(width == Width::Avx2)]
    }

    #[cold]
    fn finish_rare(&mut self, count: usize, function: fn(f64) -> f64) {
        let used = self.results.iter_mut().zip(self.arguments).take(count);
        used.filter(|(result, _)| result.is_nan()).for_each(|(result, x)| *result = function(x));
    }
}
