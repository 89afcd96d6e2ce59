//! Compares runs of bytes. Where that may happen often it calls nothing, since even a rare call makes a loop spill its values.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value, types};

use super::WORD;
use super::function::Emitter;
use crate::compile::ir::Operand;
use crate::native::Order;

impl Emitter<'_> {
    /// The [`Order`] of two runs, each an address and a length.
    pub fn compare_bytes(&mut self, words @ [a, a_length, b, b_length]: [Value; 4]) -> Value {
        if !self.inlines() {
            return self.call_host(Order::of_bytes as *const (), &words, &[WORD])[0];
        }
        // What decides: the first bytes that differ, or else the lengths.
        let decided = self.builder.create_block();
        let deciders = [(); 2].map(|()| self.builder.append_block_param(decided, WORD));
        let (shared, start) = (self.builder.ins().umin(a_length, b_length), self.scalar(Operand::ZERO));
        let offset = self.skip_equal([a, b], [start, shared], WORD);
        let offset = self.skip_equal([a, b], [offset, shared], types::I8);
        let (differing, has_more) =
            (self.builder.create_block(), self.builder.ins().icmp(IntCC::UnsignedLessThan, offset, shared));
        self.builder.ins().brif(has_more, differing, &[], decided, &[a_length.into(), b_length.into()]);
        self.builder.switch_to_block(differing);
        let bytes = [a, b].map(|address| self.load_at(address, offset, types::I8).into());
        self.builder.ins().jump(decided, &bytes);

        self.builder.switch_to_block(decided);
        let [less, equal, greater] =
            [Order::Less, Order::Equal, Order::Greater].map(|order| self.scalar(Operand::size(order as usize)));
        let [is_less, is_equal] = [IntCC::UnsignedLessThan, IntCC::Equal]
            .map(|relation| self.builder.ins().icmp(relation, deciders[0], deciders[1]));
        let unequal = self.builder.ins().select(is_less, less, greater);
        self.builder.ins().select(is_equal, equal, unequal)
    }

    /// The first offset in a range at which two runs have different units of this type, or no whole unit is left.
    fn skip_equal(&mut self, addresses: [Value; 2], [from, to]: [Value; 2], unit: Type) -> Value {
        let [head, after] = [(); 2].map(|()| self.builder.create_block());
        let offset = self.builder.append_block_param(head, WORD);
        self.builder.ins().jump(head, &[from.into()]);
        self.builder.switch_to_block(head);
        let next = self.builder.ins().iadd_imm_s(offset, i64::from(unit.bytes()));
        self.go_on_while(IntCC::UnsignedLessThanOrEqual, [next, to], after);
        let [a, b] = addresses.map(|address| self.load_at(address, offset, unit));
        let is_same = self.builder.ins().icmp(IntCC::Equal, a, b);
        self.builder.ins().brif(is_same, head, &[next.into()], after, &[]);
        self.builder.switch_to_block(after);
        offset
    }

    fn load_at(&mut self, address: Value, offset: Value, unit: Type) -> Value {
        let (address, unaligned) = (self.builder.ins().iadd(address, offset), MemFlagsData::new().with_notrap());
        match unit {
            types::I8 => self.builder.ins().uload8(WORD, unaligned, address, 0),
            _ => self.builder.ins().load(unit, unaligned, address, 0),
        }
    }
}
