//! The forms in which a value is held, and the moves between them.
//!
//! A value is put into vectors where it is defined, so that no loop does so again. What nothing reads is dropped later.

use std::ops::Deref;

use iced_x86::Code::{self, *};
use regalloc2::VReg;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Arg, Arg::*, Builder, Condition, Exit, Label, Step, VECTOR, WORD, step};
use crate::compile::ir::{Function, Operand, Reg};
use crate::native::Class;

/// The words in a vector, and the most vectors in a wide value.
pub(super) const WORDS: usize = 4;
pub(super) const MOST_VECTORS: usize = 4;

/// A few registers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Group<const MOST: usize> {
    registers: [VReg; MOST],
    count: usize,
}

pub(super) type Vectors = Group<MOST_VECTORS>;
pub(super) type Lanes = Group<{ WORDS * MOST_VECTORS }>;

impl<const MOST: usize> FromIterator<VReg> for Group<MOST> {
    fn from_iter<I: IntoIterator<Item = VReg>>(all: I) -> Self {
        all.into_iter().fold(Self { registers: [VReg::invalid(); MOST], count: 0 }, |mut group, register| {
            group.registers[group.count] = register;
            Self { count: group.count + 1, ..group }
        })
    }
}

impl<const MOST: usize> Deref for Group<MOST> {
    type Target = [VReg];

    fn deref(&self) -> &[VReg] {
        &self.registers[..self.count]
    }
}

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
    Each(Lanes),
}

impl From<Vectors> for Value {
    fn from(vectors: Vectors) -> Self {
        Self { vectors, words: None }
    }
}

pub(super) struct Selector<'f> {
    pub function: &'f Function,
    /// How many vectors a wide value has.
    pub vectors: usize,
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
    /// The words that hold a constant which fits in an instruction.
    pub immediates: FxHashMap<VReg, i32>,
}

pub(super) fn all(word: u64) -> Arg {
    Constant([word; 4])
}

impl Selector<'_> {
    pub fn lanes(&self) -> usize {
        WORDS * self.vectors
    }

    pub fn in_each(&self, vector: VReg) -> Vectors {
        std::iter::repeat_n(vector, self.vectors).collect()
    }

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
            None if let Ok(number) = i32::try_from(bits as i64) => {
                let word = self.word_from(Mov_rm64_imm32, Signed(number));
                self.immediates.insert(word, number);
                word
            }
            None => self.word_from(Mov_r64_imm64, Large(bits)),
        };
        let vector = match (source, class) {
            (Some(_), Class::Bool) => return self.of_word(word, 0, class),
            (Some(source), _) => self.vector(VEX_Vbroadcastsd_ymm_m64, &[source]),
            (None, Class::Bool) => self.vector(VEX_Vmovupd_ymm_ymmm256, &[all(bits.wrapping_neg())]),
            (None, _) => self.vector(VEX_Vmovupd_ymm_ymmm256, &[all(bits)]),
        };
        Value { vectors: self.in_each(vector), words: (class != Class::Float).then_some(Words::Ramp(word, 0)) }
    }

    pub fn vector(&mut self, code: Code, args: &[Arg]) -> VReg {
        self.code.define(VECTOR, |result| [Step(code, [result.into()].iter().chain(args).copied().collect())])
    }

    pub fn half(&mut self, code: Code, args: &[Arg]) -> VReg {
        self.code.define(VECTOR, |result| [Step(code, [Half(result)].iter().chain(args).copied().collect())])
    }

    pub fn word_from(&mut self, code: Code, source: Arg) -> VReg {
        self.code.define(WORD, |result| [step!(code, result, source)])
    }

    /// One instruction for each vector, or for all if they are given the same.
    pub fn each<const N: usize>(&mut self, code: Code, args: impl Fn(usize) -> [Arg; N]) -> Vectors {
        let first = self.vector(code, &args(0));
        let each = (0..self.vectors).map(|at| {
            if args(at) == args(0) {
                return first;
            }
            let result = self.code.register(VECTOR);
            self.code.push([Step(code, [result.into()].into_iter().chain(args(at)).collect())]).strand = at / 2;
            result
        });
        each.collect()
    }

    pub fn with(&mut self, code: Code, a: Vectors, b: Arg) -> Vectors {
        self.each(code, |at| [a[at].into(), b])
    }

    pub fn zipped(&mut self, code: Code, a: Vectors, b: Vectors) -> Vectors {
        // The older value is the likelier to have been spilled, and only the second operand can be in memory.
        let commutes =
            matches!(code, VEX_Vaddpd_ymm_ymm_ymmm256 | VEX_Vmulpd_ymm_ymm_ymmm256 | VEX_Vandpd_ymm_ymm_ymmm256);
        let (a, b) = if commutes && a[0] < b[0] { (b, a) } else { (a, b) };
        self.each(code, |at| [a[at].into(), Anywhere(b[at])])
    }

    /// The value whose first lane is `word`, and whose others each add `stride`.
    pub fn of_word(&mut self, word: VReg, stride: i32, class: Class) -> Value {
        let low = self.half(VEX_Vmovq_xmm_rm64, &[word.into()]);
        let same = self.vector(VEX_Vpbroadcastq_ymm_xmmm64, &[Half(low)]);
        let steps =
            |at: usize| Constant(std::array::from_fn(|lane| ((WORDS * at + lane) as i64 * i64::from(stride)) as u64));
        let vectors = if stride == 0 {
            self.in_each(same)
        } else {
            self.each(VEX_Vpaddq_ymm_ymm_ymmm256, |at| [same.into(), steps(at)])
        };
        Value { vectors: self.as_masks(vectors, class), words: Some(Words::Ramp(word, stride)) }
    }

    pub fn of_words(&mut self, words: Lanes, class: Class) -> Value {
        let vectors = self.of_pairs(|this, lane| {
            let low = this.half(VEX_Vmovq_xmm_rm64, &[words[lane].into()]);
            this.half(VEX_Vpinsrq_xmm_xmm_rm64_imm8, &[Half(low), words[lane + 1].into(), Small(1)])
        });
        Value { vectors: self.as_masks(vectors, class), words: Some(Words::Each(words)) }
    }

    /// `pair` gives a lane and the next in the lower half of a vector.
    pub fn of_pairs(&mut self, mut pair: impl FnMut(&mut Self, usize) -> VReg) -> Vectors {
        let each = (0..self.vectors).map(|at| {
            let (low, high) = (pair(self, WORDS * at), pair(self, WORDS * at + 2));
            self.vector(VEX_Vinsertf128_ymm_ymm_xmmm128_imm8, &[low.into(), Half(high), Small(1)])
        });
        each.collect()
    }

    pub fn as_masks(&mut self, vectors: Vectors, class: Class) -> Vectors {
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
    pub fn pairs(&mut self, vectors: Vectors, class: Class) -> Lanes {
        let vectors = self.as_numbers(vectors, class);
        let halves = |&both: &VReg| [both, self.half(VEX_Vextractf128_xmmm128_ymm_imm8, &[both.into(), Small(1)])];
        vectors.iter().flat_map(halves).collect()
    }

    /// Each lane as a register and a number to add.
    pub fn parts(&mut self, operand: Operand) -> Vec<(VReg, i32)> {
        let (Value { vectors, words }, lanes) = (self.value(operand), 0..self.lanes());
        match words {
            Some(Words::Ramp(first, stride)) => lanes.map(|lane| (first, lane as i32 * stride)).collect(),
            Some(Words::Each(words)) => words.iter().map(|&word| (word, 0)).collect(),
            None => {
                let pairs = self.pairs(vectors, self.function.class(operand));
                let extract = |lane: usize| {
                    let (pair, which) = (Half(pairs[lane / 2]), Small(lane as u8 % 2));
                    (self.code.define(WORD, |word| [step!(VEX_Vpextrq_rm64_xmm_imm8, word, pair, which)]), 0)
                };
                lanes.map(extract).collect()
            }
        }
    }

    pub fn words(&mut self, operand: Operand) -> Lanes {
        let parts = self.parts(operand).into_iter();
        parts.map(|(word, more)| if more == 0 { word } else { self.word_from(Lea_r64_m, At(word, more)) }).collect()
    }

    /// The word of a narrow operand, or the first lane of a wide one.
    pub fn word(&mut self, operand: Operand) -> VReg {
        match self.value(operand).words {
            Some(Words::Ramp(first, _)) => first,
            _ => self.parts(operand)[0].0,
        }
    }

    /// The step that compares two words.
    pub fn comparison(&self, a: VReg, b: VReg) -> Step {
        match self.immediates.get(&b) {
            Some(&number) => step!(Cmp_rm64_imm32, a, Signed(number)),
            None => step!(Cmp_r64_rm64, a, Anywhere(b)),
        }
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

    /// Ends the block, and gives where it goes on if the test holds and if not.
    pub fn branch(&mut self, (test, condition): (Step, Condition)) -> [Label; 2] {
        let labels = [(); 2].map(|()| self.code.label());
        self.code.end(Some(test), Exit::Branch(condition, labels));
        labels
    }

    /// What `usual` gives if no bit of `objections` is set, and else what `rare` does.
    pub fn unless_any(
        &mut self,
        objections: Vectors,
        usual: impl FnOnce(&mut Self) -> Vectors,
        rare: impl FnOnce(&mut Self) -> Vectors,
    ) -> Vectors {
        let (any, after) = (self.union(objections), self.code.label());
        let [none, some] = self.branch((step!(VEX_Vptest_ymm_ymmm256, any, any), Condition::Equal));
        self.code.begin(none, Vec::new(), false);
        let vectors = usual(self);
        self.code.end(None, Exit::Jump(after, vectors.to_vec()));
        self.code.begin(some, Vec::new(), true);
        let vectors = rare(self);
        self.code.end(None, Exit::Jump(after, vectors.to_vec()));
        let results: Vectors = vectors.iter().map(|_| self.code.register(VECTOR)).collect();
        self.code.begin(after, results.to_vec(), false);
        results
    }

    /// The bits that are set in any of the vectors.
    pub fn union(&mut self, vectors: Vectors) -> VReg {
        vectors[1..].iter().fold(vectors[0], |a, &b| self.vector(VEX_Vorpd_ymm_ymm_ymmm256, &[a.into(), b.into()]))
    }
}
