//! Makes objects, counts their owners, and changes lists.
//!
//! Where code may run often, the common case is inline, and the engine is called only for the rest.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlagsData, Value, types};
use tesel_lang::core::TypeId;
use tesel_lang::limits;

use super::WORD;
use super::function::Emitter;
use super::wide::Repr;
use crate::compile::ir::{Operand, Reg};
use crate::native::{Buffer, Class, Context, Heap, Layout, List, Object, Routine, SiteId};

/// The most pieces of inline code in one function. Each costs several blocks to compile.
const MOST_INLINE: usize = 200;
/// The most items for which inline code makes room.
const FEW: u64 = 16;

impl Emitter<'_> {
    /// Whether to write the next piece of code inline.
    pub fn inlines(&mut self) -> bool {
        let inlines = self.unit.options.always_inline || self.is_hot && self.inlined < MOST_INLINE;
        self.inlined += usize::from(inlines);
        inlines
    }

    pub fn heap(&mut self) -> Value {
        self.load(Class::Int, self.incoming.context, Context::HEAP)
    }

    pub fn allocate(&mut self, object: Reg, site: SiteId, words: &[Operand], is_buffer: bool) {
        let (first, bytes) = (if is_buffer { Buffer::ROOM } else { Object::DATA }, 8 * words.len());
        let size = if is_buffer { Buffer::size_for(bytes) } else { first + bytes };
        let layout = std::ptr::from_ref(self.unit.sites.typed(site).0).expose_provenance();
        let layout = Operand::size(layout + if is_buffer { Buffer::TAG } else { 0 });
        let references: Vec<Operand> = words
            .iter()
            .copied()
            .filter(|&word| word.reg().is_some() && self.function.class(word) == Class::Ref)
            .collect();
        let failure = self.failure();
        let giving_up = if references.is_empty() { failure } else { self.cold_block() };
        let by_routine = |this: &mut Self| {
            let arguments = this.scalars(&[layout, Operand::size(size)]);
            this.call_routine(Routine::Allocate, site, &arguments, &[Class::Ref], giving_up)
        };
        let block = match size <= Heap::LARGEST_KEPT && self.inlines() {
            true => self.fast_or_slow(|this, slow| vec![this.take_free_block(size, layout, slow)], by_routine)[0],
            false => by_routine(self)[0],
        };
        if giving_up != failure {
            let next = self.builder.create_block();
            self.builder.ins().jump(next, &[]);
            self.builder.switch_to_block(giving_up);
            self.scalars(&references).into_iter().for_each(|reference| self.call_count(Object::release, reference));
            self.builder.ins().jump(failure, &[]);
            self.builder.switch_to_block(next);
        }
        let edges = [(Buffer::START, first), (Buffer::END, first + bytes), (Buffer::LIMIT, size)];
        for (field, offset) in edges.into_iter().filter(|_| is_buffer) {
            let address = self.builder.ins().iadd_imm_s(block, offset as i64);
            self.store(address, block, field);
        }
        for (position, &word) in words.iter().enumerate() {
            let word = self.scalar(word);
            self.store(word, block, first + 8 * position);
        }
        self.define(object, Repr::One(block));
    }

    /// An object with its header, from the thread's free blocks.
    fn take_free_block(&mut self, size: usize, layout: Operand, slow: clif::Block) -> Value {
        let heap = self.heap();
        let block = self.load(Class::Int, heap, Heap::free_list(size));
        self.go_on_if(block, slow);
        let next = self.load(Class::Int, block, 0);
        self.store(next, heap, Heap::free_list(size));
        self.add_to(heap, Heap::KEPT_BYTES, -(size as i64));
        if self.unit.options.is_profiled {
            self.add_to(heap, Heap::ALLOCATIONS, 1);
        }
        let (one, stamp) = (self.builder.ins().iconst(types::I32, 1), self.load_half(heap, Heap::STAMP));
        let header = [(one, Object::COUNT), (stamp, Object::STAMP), (self.scalar(layout), Object::LAYOUT)];
        header.into_iter().for_each(|(value, field)| self.store(value, block, field));
        block
    }

    pub fn retain(&mut self, object: Value) {
        self.count(object, Object::retain, |this, _| {
            let count = this.load_half(object, Object::COUNT);
            this.builder.ins().iadd_imm_s(count, 1)
        });
    }

    pub fn release(&mut self, object: Value) {
        self.count(object, Object::release, |this, slow| {
            let count = this.load_half(object, Object::COUNT);
            let fewer = this.builder.ins().iadd_imm_s(count, -1);
            this.go_on_if(fewer, slow);
            fewer
        });
    }

    /// Gives an object that no other thread can see its `new_count`, which may also leave the work to `function`.
    fn count(&mut self, object: Value, function: Count, new_count: impl FnOnce(&mut Self, clif::Block) -> Value) {
        if !self.inlines() {
            return self.call_count(function, object);
        }
        let (done, slow) = (self.builder.create_block(), self.cold_block());
        self.go_on_if(object, done);
        let heap = self.heap();
        let (stamp, floor) = (self.load_half(object, Object::STAMP), self.load_half(heap, Heap::FLOOR));
        self.go_on_while(IntCC::UnsignedGreaterThanOrEqual, [stamp, floor], slow);
        let count = new_count(self, slow);
        self.store(count, object, Object::COUNT);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(slow);
        self.call_count(function, object);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    fn call_count(&mut self, function: Count, object: Value) {
        let heap = self.heap();
        self.call_host(function as *const (), &[object, heap], &[]);
    }

    pub fn open(&mut self, object: Reg, ty: TypeId, taken: &[(usize, Reg)]) {
        let (object, layout) = (self.scalar(object.into()), self.unit.sites.layout(ty));
        let size = Object::DATA + layout.size;
        let share = |this: &mut Self| {
            for &(_, reference) in taken {
                let reference = this.scalar(reference.into());
                this.retain(reference);
            }
            this.release(object);
            Vec::new()
        };
        let empty = |this: &mut Self, shared| {
            this.go_on_if_alone(object, shared);
            for word in layout.references.iter().filter(|&&word| taken.iter().all(|&(other, _)| other != word)) {
                let left = this.load(Class::Ref, object, Object::DATA + 8 * word);
                this.release(left);
            }
            let heap = this.heap();
            let next = this.load(Class::Int, heap, Heap::free_list(size));
            this.store(next, object, 0);
            this.store(object, heap, Heap::free_list(size));
            this.add_to(heap, Heap::KEPT_BYTES, size as i64);
            Vec::new()
        };
        if size <= Heap::LARGEST_KEPT && self.inlines() {
            self.fast_or_slow(empty, share)
        } else {
            share(self)
        };
    }

    /// The result of a routine, if its common case is worth inline code: a small change for an object's one owner.
    pub fn update_inline(&mut self, routine: Routine, site: SiteId, arguments: &[Operand]) -> Option<Vec<Value>> {
        if routine == Routine::Unshare && self.inlines() {
            let (object, failure) = (self.scalars(arguments), self.failure());
            let copy = |this: &mut Self| this.call_routine(routine, site, &object, &[Class::Ref], failure);
            let keep = |this: &mut Self, shared| {
                this.go_on_if_alone(object[0], shared);
                object.clone()
            };
            return Some(self.fast_or_slow(keep, copy));
        }
        let (Routine::GrowFront | Routine::GrowBack | Routine::Splice) = routine else { return None };
        let (item, count) =
            (self.unit.sites.typed(site).0, arguments[3].bits().filter(|&count| count <= FEW)? as usize);
        let must_release = routine == Routine::Splice && !item.references.is_empty();
        if arguments[0] == Operand::NULL || item.size == 0 || must_release || !self.inlines() {
            return None;
        }
        let (words, failure) = (self.scalars(arguments), self.failure());
        let list = [words[0], words[1], words[2]];
        let in_place = |this: &mut Self, slow| {
            this.go_on_if(list[0], slow);
            this.go_on_if_alone(list[0], slow);
            match routine {
                Routine::Splice => this.overwrite(list, count, [words[4], words[5]], item, slow),
                _ => this.grow(list, count, routine == Routine::GrowFront, item, slow),
            }
        };
        Some(self.fast_or_slow(in_place, |this| this.call_routine(routine, site, &words, &List::WORDS, failure)))
    }

    /// Takes room for `more` items beside a list.
    fn grow(
        &mut self,
        [owner, data, length]: [Value; 3],
        more: usize,
        is_front: bool,
        item: &Layout,
        slow: clif::Block,
    ) -> Vec<Value> {
        let (field, edge) =
            if is_front { (Buffer::START, data) } else { (Buffer::END, self.address_of(data, length, item)) };
        // Items beyond the list, which were popped, may have to be released.
        if !item.references.is_empty() {
            let known = self.load(Class::Int, owner, field);
            self.go_on_while(IntCC::Equal, [known, edge], slow);
        }
        let bytes = (more * item.size) as i64;
        let new_edge = self.builder.ins().iadd_imm_s(edge, if is_front { -bytes } else { bytes });
        let in_order = match is_front {
            true => [self.builder.ins().iadd_imm_s(owner, Buffer::ROOM as i64), new_edge],
            false => [new_edge, self.load(Class::Int, owner, Buffer::LIMIT)],
        };
        self.go_on_while(IntCC::UnsignedLessThanOrEqual, in_order, slow);
        let (length, longest) =
            (self.builder.ins().iadd_imm_s(length, more as i64), self.scalar(Operand::size(limits::LENGTH)));
        self.go_on_while(IntCC::UnsignedLessThanOrEqual, [length, longest], slow);

        self.store(new_edge, owner, field);
        let (room, null) = (if is_front { new_edge } else { edge }, self.scalar(Operand::NULL));
        (0..more).for_each(|index| {
            item.references.iter().for_each(|word| self.store(null, room, index * item.size + 8 * word))
        });
        vec![owner, if is_front { new_edge } else { data }, length]
    }

    /// Joins a list and the `rest` of its buffer, if exactly `gap` items lie between them.
    fn overwrite(
        &mut self,
        [owner, data, length]: [Value; 3],
        gap: usize,
        rest: [Value; 2],
        item: &Layout,
        slow: clif::Block,
    ) -> Vec<Value> {
        let before = self.builder.ins().iadd_imm_s(length, gap as i64);
        let expected = self.address_of(data, before, item);
        self.go_on_while(IntCC::Equal, [expected, rest[0]], slow);
        vec![owner, data, self.builder.ins().iadd(before, rest[1])]
    }

    fn address_of(&mut self, data: Value, index: Value, item: &Layout) -> Value {
        let offset = self.builder.ins().imul_imm_s(index, item.size as i64);
        self.builder.ins().iadd(data, offset)
    }

    /// The words that `fast` gives, unless it jumps to the block that it is passed, where `slow` gives them.
    fn fast_or_slow(
        &mut self,
        fast: impl FnOnce(&mut Self, clif::Block) -> Vec<Value>,
        slow: impl FnOnce(&mut Self) -> Vec<Value>,
    ) -> Vec<Value> {
        let (slow_block, done) = (self.cold_block(), self.builder.create_block());
        let words = fast(self, slow_block);
        let results = words.iter().map(|_| self.builder.append_block_param(done, WORD)).collect();
        self.builder.ins().jump(done, &Vec::from_iter(words.into_iter().map(BlockArg::from)));
        self.builder.switch_to_block(slow_block);
        let words = slow(self);
        self.builder.ins().jump(done, &Vec::from_iter(words.into_iter().map(BlockArg::from)));
        self.builder.switch_to_block(done);
        results
    }

    fn go_on_if_alone(&mut self, object: Value, otherwise: clif::Block) {
        let address = self.builder.ins().iadd_imm_s(object, Object::COUNT as i64);
        let count = self.builder.ins().atomic_load(types::I32, MemFlagsData::trusted(), address);
        let is_alone = self.builder.ins().icmp_imm_u(IntCC::Equal, count, 1);
        self.go_on_if(is_alone, otherwise);
    }

    pub fn go_on_while(&mut self, relation: IntCC, [a, b]: [Value; 2], otherwise: clif::Block) {
        let holds = self.builder.ins().icmp(relation, a, b);
        self.go_on_if(holds, otherwise);
    }

    fn load_half(&mut self, address: Value, offset: usize) -> Value {
        self.builder.ins().load(types::I32, MemFlagsData::trusted(), address, offset as i32)
    }

    fn add_to(&mut self, address: Value, offset: usize, amount: i64) {
        let old = self.load(Class::Int, address, offset);
        let new = self.builder.ins().iadd_imm_s(old, amount);
        self.store(new, address, offset);
    }
}

/// The engine's function that retains or releases.
type Count = unsafe extern "C" fn(*mut Object, &Heap);
