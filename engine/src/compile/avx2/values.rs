//! The forms in which a value is held, and the moves between them and memory.
//!
//! A value is put into vectors where it is defined, so that no loop does so again. What nothing reads is dropped later.

use iced_x86::Code::{self, *};
use regalloc2::VReg;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Arg, Arg::*, Builder, Condition, Exit, Label, Step, VECTOR, WORD, step};
use crate::compile::ir::{Function, Operand, Reg};
use crate::native::Class;

/// Two vectors of four words, whose latencies overlap.
pub(super) const VECTORS: usize = 2;
pub(crate) const LANES: usize = 4 * VECTORS;

pub(super) type Vectors = [VReg; VECTORS];

/// A lane of a `Bool` is all ones or all zeros in a vector, and 1 or 0 in a word.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub vectors: Vectors,
    /// Addresses are best kept in words. A `Float` never is.
    pub words: Option<Words>,
}

#[derive(Clone, Copy)]
pub(super) enum Words {
    /// The first lane, and what each further one adds. A narrow value adds 0.
    Ramp(VReg, i32),
    Each([VReg; LANES]),
}

impl From<Vectors> for Value {
    fn from(vectors: Vectors) -> Self {
        Self { vectors, words: None }
    }
}

pub(super) struct Selector<'f> {
    pub function: &'f Function,
    pub code: Builder,
    pub round_limit: usize,
    pub globals: usize,
    pub values: FxHashMap<Reg, Value>,
    /// What the caller is to pass. These and constants are loaded at each use, which leaves the registers to the rest.
    pub captured: Vec<Operand>,
    /// For a word that holds a `Bool`: how to get that into the flags.
    pub tests: FxHashMap<VReg, (Step, Condition)>,
    /// The addresses of items that are one word each. Those of an index such as `max(i - 1, 0)` are mostly neighbours.
    pub scaled: FxHashSet<Vectors>,
}

pub(super) fn all(word: u64) -> Arg {
    Constant([word; 4])
}

impl Selector<'_> {
    fn known(&self, operand: Operand) -> Option<Value> {
        self.values.get(&operand.reg()?).copied()
    }

    fn capture(&mut self, operand: Operand) -> Arg {
        let known = self.captured.iter().position(|&other| other == operand);
        self.captured.extend(known.is_none().then_some(operand));
        Captured(known.unwrap_or(self.captured.len() - 1))
    }

    pub fn value(&mut self, operand: Operand) -> Value {
        if let Some(value) = self.known(operand) {
            return value;
        }
        let (class, source) = (self.function.class(operand), operand.reg().map(|_| self.capture(operand)));
        let bits = operand.bits().unwrap_or(0);
        let word = match source {
            Some(source) => self.word_from(Mov_r64_rm64, source),
            None => self.word_from(Mov_r64_imm64, Large(bits)),
        };
        let vector = match (source, class) {
            (Some(_), Class::Bool) => return self.of_word(word, 0, class),
            (Some(source), _) => self.vector(VEX_Vbroadcastsd_ymm_m64, &[source]),
            (None, Class::Bool) => self.vector(VEX_Vmovupd_ymm_ymmm256, &[all(bits.wrapping_neg())]),
            (None, _) => self.vector(VEX_Vmovupd_ymm_ymmm256, &[all(bits)]),
        };
        Value { vectors: [vector; VECTORS], words: (class != Class::Float).then_some(Words::Ramp(word, 0)) }
    }

    pub fn vector(&mut self, code: Code, args: &[Arg]) -> VReg {
        self.code.define(VECTOR, |result| [Step(code, [result.into()].iter().chain(args).copied().collect())])
    }

    fn half(&mut self, code: Code, args: &[Arg]) -> VReg {
        self.code.define(VECTOR, |result| [Step(code, [Half(result)].iter().chain(args).copied().collect())])
    }

    pub fn word_from(&mut self, code: Code, source: Arg) -> VReg {
        self.code.define(WORD, |result| [step!(code, result, source)])
    }

    /// One instruction for each vector, or for all if they are given the same.
    pub fn each<const N: usize>(&mut self, code: Code, args: impl Fn(usize) -> [Arg; N]) -> Vectors {
        let first = self.vector(code, &args(0));
        std::array::from_fn(|at| if args(at) == args(0) { first } else { self.vector(code, &args(at)) })
    }

    /// The value whose first lane is `word`, and whose others each add `stride`.
    pub fn of_word(&mut self, word: VReg, stride: i32, class: Class) -> Value {
        let low = self.half(VEX_Vmovq_xmm_rm64, &[word.into()]);
        let same = self.vector(VEX_Vpbroadcastq_ymm_xmmm64, &[Half(low)]);
        let steps =
            |at: usize| Constant(std::array::from_fn(|lane| ((4 * at + lane) as i64 * i64::from(stride)) as u64));
        let vectors = if stride == 0 {
            [same; VECTORS]
        } else {
            self.each(VEX_Vpaddq_ymm_ymm_ymmm256, |at| [same.into(), steps(at)])
        };
        Value { vectors: self.as_masks(vectors, class), words: Some(Words::Ramp(word, stride)) }
    }

    pub fn of_words(&mut self, words: [VReg; LANES], class: Class) -> Value {
        let vectors = self.of_pairs(|this, lane| {
            let low = this.half(VEX_Vmovq_xmm_rm64, &[words[lane].into()]);
            this.half(VEX_Vpinsrq_xmm_xmm_rm64_imm8, &[Half(low), words[lane + 1].into(), Small(1)])
        });
        Value { vectors: self.as_masks(vectors, class), words: Some(Words::Each(words)) }
    }

    /// `pair` gives a lane and the next in the lower half of a vector.
    fn of_pairs(&mut self, mut pair: impl FnMut(&mut Self, usize) -> VReg) -> Vectors {
        std::array::from_fn(|at| {
            let (low, high) = (pair(self, 4 * at), pair(self, 4 * at + 2));
            self.vector(VEX_Vinsertf128_ymm_ymm_xmmm128_imm8, &[low.into(), Half(high), Small(1)])
        })
    }

    fn as_masks(&mut self, vectors: Vectors, class: Class) -> Vectors {
        match class {
            Class::Bool => self.each(VEX_Vpcmpgtq_ymm_ymm_ymmm256, |at| [vectors[at].into(), all(0)]),
            _ => vectors,
        }
    }

    /// Each lane as it is in a word or in memory.
    pub fn as_numbers(&mut self, vectors: Vectors, class: Class) -> Vectors {
        match class {
            Class::Bool => self.each(VEX_Vpsrlq_ymm_ymm_imm8, |at| [vectors[at].into(), Small(63)]),
            _ => vectors,
        }
    }

    /// For each even lane, a vector that has it and the next in its lower half.
    fn pairs(&mut self, vectors: Vectors, class: Class) -> [VReg; LANES / 2] {
        let vectors = self.as_numbers(vectors, class);
        std::array::from_fn(|pair| match pair % 2 {
            0 => vectors[pair / 2],
            _ => self.half(VEX_Vextractf128_xmmm128_ymm_imm8, &[vectors[pair / 2].into(), Small(1)]),
        })
    }

    /// Each lane as a register and a number to add.
    fn parts(&mut self, operand: Operand) -> [(VReg, i32); LANES] {
        let Value { vectors, words } = self.value(operand);
        match words {
            Some(Words::Ramp(first, stride)) => std::array::from_fn(|lane| (first, lane as i32 * stride)),
            Some(Words::Each(words)) => words.map(|word| (word, 0)),
            None => {
                let pairs = self.pairs(vectors, self.function.class(operand));
                std::array::from_fn(|lane| {
                    let (pair, which) = (Half(pairs[lane / 2]), Small(lane as u8 % 2));
                    (self.code.define(WORD, |word| [step!(VEX_Vpextrq_rm64_xmm_imm8, word, pair, which)]), 0)
                })
            }
        }
    }

    pub fn words(&mut self, operand: Operand) -> [VReg; LANES] {
        self.parts(operand).map(|(word, more)| if more == 0 { word } else { self.word_from(Lea_r64_m, At(word, more)) })
    }

    /// The word of a narrow operand.
    pub fn word(&mut self, operand: Operand) -> VReg {
        self.parts(operand)[0].0
    }

    /// The `Bool` that the flags hold after a step.
    pub fn flag(&mut self, test: Step, condition: Condition) -> Value {
        let set =
            |word| [test.clone(), step!(condition.forms().0, Byte(word)), step!(Movzx_r32_rm8, Half(word), Byte(word))];
        let word = self.code.define(WORD, set);
        self.tests.insert(word, (test, condition));
        self.of_word(word, 0, Class::Bool)
    }

    /// How to get a narrow `Bool` into the flags.
    pub fn test(&mut self, operand: Operand) -> (Step, Condition) {
        let word = self.word(operand);
        self.tests.get(&word).cloned().unwrap_or((step!(Test_rm64_r64, word, word), Condition::NotEqual))
    }

    /// Each lane's place in memory, and the stride between them if it is even.
    fn places(&mut self, address: Operand, offset: i32) -> ([Arg; LANES], Option<i32>) {
        let stride = if let Some(Words::Ramp(_, stride)) = self.value(address).words { Some(stride) } else { None };
        (self.parts(address).map(|(base, more)| At(base, offset + more)), stride)
    }

    /// Ends the block, and gives where it goes on if the test holds and if not.
    pub fn branch(&mut self, (test, condition): (Step, Condition)) -> [Label; 2] {
        let labels = [(); 2].map(|()| self.code.label());
        self.code.end(Some(test), Exit::Branch(condition, labels));
        labels
    }

    pub fn load(&mut self, address: Operand, offset: i32, class: Class) -> Value {
        let addresses = self.value(address).vectors;
        if !self.scaled.contains(&addresses) || class == Class::Bool {
            return self.load_as_known(address, offset, class);
        }
        let first = self.word(address);
        let neighbours = self.of_word(first, 8, Class::Int).vectors;
        let differences = self.each(VEX_Vpxor_ymm_ymm_ymmm256, |at| [addresses[at].into(), neighbours[at].into()]);
        let any = self.union(differences);
        let ([together, apart], after) =
            (self.branch((step!(VEX_Vptest_ymm_ymmm256, any, any), Condition::Equal)), self.code.label());
        self.code.begin(together, Vec::new(), false);
        let items = self.each(VEX_Vmovupd_ymm_ymmm256, |at| [At(first, offset + 32 * at as i32)]);
        self.code.end(None, Exit::Jump(after, items.into()));
        self.code.begin(apart, Vec::new(), true);
        let items = self.load_as_known(address, offset, class).vectors;
        self.code.end(None, Exit::Jump(after, items.into()));
        let items = items.map(|_| self.code.register(VECTOR));
        self.code.begin(after, items.into(), false);
        items.into()
    }

    /// The bits that are set in any of the vectors.
    pub fn union(&mut self, [first, others @ ..]: Vectors) -> VReg {
        others.into_iter().fold(first, |a, b| self.vector(VEX_Vorpd_ymm_ymm_ymmm256, &[a.into(), b.into()]))
    }

    fn load_as_known(&mut self, address: Operand, offset: i32, class: Class) -> Value {
        match (self.places(address, offset), class) {
            ((places, Some(0)), Class::Float) => self.each(VEX_Vbroadcastsd_ymm_m64, |_| [places[0]]).into(),
            ((places, Some(0)), _) => {
                let word = self.word_from(Mov_r64_rm64, places[0]);
                self.of_word(word, 0, class)
            }
            ((places, Some(8)), _) => {
                let vectors = self.each(VEX_Vmovupd_ymm_ymmm256, |at| [places[4 * at]]);
                self.as_masks(vectors, class).into()
            }
            ((places, _), Class::Float) => Value::from(self.of_pairs(|this, lane| {
                let low = this.half(VEX_Vmovsd_xmm_m64, &[places[lane]]);
                this.half(VEX_Vmovhpd_xmm_xmm_m64, &[Half(low), places[lane + 1]])
            })),
            ((places, _), _) => {
                let words = places.map(|place| self.word_from(Mov_r64_rm64, place));
                self.of_words(words, class)
            }
        }
    }

    /// Lanes are stored in order, so of several at one address the last stays.
    pub fn store(&mut self, address: Operand, offset: i32, operand: Operand) {
        let ((places, stride), value) = (self.places(address, offset), self.value(operand));
        let class = self.function.class(operand);
        let mut steps: Vec<Step> = if stride == Some(8) {
            let vectors = self.as_numbers(value.vectors, class);
            (0..VECTORS).map(|at| step!(VEX_Vmovupd_ymmm256_ymm, places[4 * at], vectors[at])).collect()
        } else if value.words.is_some() {
            places.into_iter().zip(self.words(operand)).map(|(place, word)| step!(Mov_rm64_r64, place, word)).collect()
        } else {
            let (pairs, codes) = (self.pairs(value.vectors, class), [VEX_Vmovlpd_m64_xmm, VEX_Vmovhpd_m64_xmm]);
            (0..LANES).map(|lane| step!(codes[lane % 2], places[lane], Half(pairs[lane / 2]))).collect()
        };
        steps.drain(..if stride == Some(0) { LANES - 1 } else { 0 });
        steps.into_iter().for_each(|step| _ = self.code.push([step]));
    }
}
