//! Loads and stores. Every lane's address is valid, since a lane that is idle has been given that of an active one.

use iced_x86::Code::*;

use super::code::{Arg, Arg::*, Step, VECTOR, step};
use super::values::{Selector, Value, Vectors, WORDS, Words};
use crate::compile::ir::Operand;
use crate::native::Class;

impl Selector<'_> {
    /// Each lane's place in memory, and the stride between them if it is even.
    fn places(&mut self, address: Operand, offset: i32) -> (Vec<Arg>, Option<i32>) {
        let stride = if let Some(Words::Ramp(_, stride)) = self.value(address).words { Some(stride) } else { None };
        (self.parts(address).into_iter().map(|(base, more)| At(base, offset + more)).collect(), stride)
    }

    pub fn load(&mut self, address: Operand, offset: i32, class: Class) -> Value {
        let Value { vectors: addresses, words } = self.value(address);
        let (vectors, words) = match words {
            None if self.scaled.contains(&addresses) => (self.gather_unless_neighbours(address, offset), None),
            None => (self.gather(addresses, offset), None),
            Some(_) => match self.places(address, offset) {
                (places, Some(0)) => {
                    let word = self.word_from(Mov_r64_rm64, places[0]);
                    (self.each(VEX_Vbroadcastsd_ymm_m64, |_| [places[0]]), Some(Words::Ramp(word, 0)))
                }
                (places, Some(8)) => (self.each(VEX_Vmovupd_ymm_ymmm256, |at| [places[WORDS * at]]), None),
                (places, _) => {
                    let vectors = self.of_pairs(|this, lane| {
                        let low = this.half(VEX_Vmovsd_xmm_m64, &[places[lane]]);
                        this.half(VEX_Vmovhpd_xmm_xmm_m64, &[Half(low), places[lane + 1]])
                    });
                    (
                        vectors,
                        Some(Words::Each(
                            places.into_iter().map(|place| self.word_from(Mov_r64_rm64, place)).collect(),
                        )),
                    )
                }
            },
        };
        Value { vectors: self.as_masks(vectors, class), words: words.filter(|_| class != Class::Float) }
    }

    fn gather_unless_neighbours(&mut self, address: Operand, offset: i32) -> Vectors {
        let (addresses, first) = (self.value(address).vectors, self.word(address));
        let neighbours = self.of_word(first, 8, Class::Int).vectors;
        let differences = self.zipped(VEX_Vpxor_ymm_ymm_ymmm256, addresses, neighbours);
        let together = |this: &mut Self| this.each(VEX_Vmovupd_ymm_ymmm256, |at| [At(first, offset + 32 * at as i32)]);
        self.unless_any(differences, together, |this| this.gather(addresses, offset))
    }

    fn gather(&mut self, addresses: Vectors, offset: i32) -> Vectors {
        let each = addresses.iter().map(|&addresses| {
            let wanted = self.code.register(VECTOR);
            self.code.define(VECTOR, |words| {
                [
                    // The old value would otherwise be waited for.
                    step!(VEX_Vpxor_ymm_ymm_ymmm256, words, words, words),
                    step!(VEX_Vpcmpeqq_ymm_ymm_ymmm256, wanted, wanted, wanted),
                    step!(VEX_Vgatherqpd_ymm_vm64y_ymm, words, AtEach(addresses, offset), wanted),
                ]
            })
        });
        each.collect()
    }

    /// Lanes are stored in order, so of several at one address the last stays.
    pub fn store(&mut self, address: Operand, offset: i32, operand: Operand) {
        let ((places, stride), value) = (self.places(address, offset), self.value(operand));
        let class = self.function.class(operand);
        let mut steps: Vec<Step> = if stride == Some(8) {
            let vectors = self.as_numbers(value.vectors, class);
            (0..self.vectors).map(|at| step!(VEX_Vmovupd_ymmm256_ymm, places[WORDS * at], vectors[at])).collect()
        } else if matches!(value.words, Some(Words::Ramp(..))) {
            self.words(operand).iter().zip(places).map(|(&word, place)| step!(Mov_rm64_r64, place, word)).collect()
        } else {
            let (pairs, codes) = (self.pairs(value.vectors, class), [VEX_Vmovlpd_m64_xmm, VEX_Vmovhpd_m64_xmm]);
            (0..self.lanes()).map(|lane| step!(codes[lane % 2], places[lane], Half(pairs[lane / 2]))).collect()
        };
        steps.drain(..if stride == Some(0) { self.lanes() - 1 } else { 0 });
        steps.into_iter().for_each(|step| _ = self.code.push([step]));
    }
}
