//! Lowers comparisons, to code that is made for the type.
//!
//! Sharing can make a nested value exponentially larger than its memory, and a recursive one may be deeper than any
//! stack. So the code for those types burns fuel. If that or the stack runs out, a routine starts again, which is slower
//! but copes with both.

use tesel_lang::core::{Comparison, Type, TypeId};

use super::Lowerer;
use super::builder::Ending;
use super::call::Request;
use super::value::Val;
use crate::compile::ir::{Callee, Function, Linkage, Opcode, Operand};
use crate::native::{Class, Order, Routine, Strictness};

/// How many items and boxes are compared before the routine takes over.
const FUEL: i64 = 1 << 24;
const SPENT: Operand = Operand::Constant(Class::Int, -1_i64 as u64);

/// What is asked of two values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Question {
    /// The answer is a `Bool`.
    Equal(Strictness),
    /// The answer is an [`Order`].
    Order,
}

/// An answer, and the fuel that is left. Once that is negative, the answer is not `Equal`, and means nothing.
type Answer = [Operand; 2];

impl Question {
    fn answer(self, order: Order) -> Operand {
        if self == Self::Order { Operand::size(order as usize) } else { Operand::bool(order == Order::Equal) }
    }
}

impl Lowerer<'_> {
    pub(super) fn compare(&mut self, comparison: Comparison, a: &Val, b: &Val, ty: TypeId) -> Operand {
        let (a, b) = (self.words(a), self.words(b));
        match comparison {
            _ if matches!(ty, TypeId::INT | TypeId::FLOAT) => self.holds(comparison, a[0], b[0]),
            Comparison::Equal => self.ask(Question::Equal(Strictness::Numbers), &a, &b, ty),
            Comparison::NotEqual => {
                let equal = self.ask(Question::Equal(Strictness::Numbers), &a, &b, ty);
                self.code.same(Opcode::Not, &[equal])
            }
            _ => {
                let order = self.ask(Question::Order, &a, &b, ty);
                let accepted = self.code.same(Opcode::And, &[order, Operand::size(Order::accepted_by(comparison))]);
                self.holds(Comparison::NotEqual, accepted, Operand::ZERO)
            }
        }
    }

    /// The kernel of `changes`: whether two values differ in their bits.
    pub(super) fn differs_entry(&mut self, ty: TypeId) -> Function {
        let classes = self.classes(ty);
        self.entry(|this, _, arguments| {
            let [new, old] =
                [0, 8 * classes.len()].map(|offset| this.code.load(arguments, offset, Operand::NULL, &classes));
            let same = this.ask(Question::Equal(Strictness::Bits), &new, &old, ty);
            vec![this.code.same(Opcode::Not, &[same])]
        })
    }

    /// The function for a list or an enum that holds references. It takes both values and fuel, and gives an [`Answer`].
    pub(super) fn comparison_function(&mut self, question: Question, ty: TypeId) -> Function {
        let classes = self.classes(ty);
        self.function(Linkage::Direct, &[&classes[..], &classes, &[Class::Int]].concat(), |this, words| {
            let (a, b, fuel) =
                (&words[..classes.len()], &words[classes.len()..2 * classes.len()], words[2 * classes.len()]);
            let is_list = matches!(this.program.types()[ty], Type::List(_));
            let fuel = this.code.same(Opcode::Subtract, &[fuel, if is_list { a[2] } else { Operand::int(1) }]);
            let (has_fuel, has_room) = (
                this.holds(Comparison::GreaterOrEqual, fuel, Operand::ZERO),
                this.code.op(Opcode::StackHasRoom, &[], Class::Bool),
            );
            let may_go_on = this.code.same(Opcode::And, &[has_fuel, has_room]);
            let compare = |this: &mut Self| {
                if is_list { this.lists(question, a, b, ty, fuel) } else { this.variants(question, a, b, ty, fuel) }
            };
            this.either(may_go_on, compare, [question.answer(Order::Unordered), SPENT]).to_vec()
        })
    }

    fn ask(&mut self, question: Question, a: &[Operand], b: &[Operand], ty: TypeId) -> Operand {
        let [answer, fuel] = self.values(question, a, b, ty, Operand::int(FUEL));
        if !self.burns_fuel(ty) {
            return answer;
        }
        let start_again = |this: &mut Self| {
            let by_bits = Operand::bool(question == Question::Equal(Strictness::Bits));
            let site = this.site_of(this.program.root(), ty);
            let order = this.routine(Routine::Compare, site, [&[by_bits], a, b].concat(), &[Class::Int])[0];
            [this.answer_from(question, order), fuel]
        };
        let is_spent = self.holds(Comparison::Less, fuel, Operand::ZERO);
        self.either(is_spent, start_again, [answer, fuel])[0]
    }

    /// Whether a value of this type is or holds a list or an enum that holds references.
    fn burns_fuel(&self, ty: TypeId) -> bool {
        let (types, layout) = (self.program.types(), self.sites.layout(ty));
        match &types[ty] {
            _ if layout.references.is_empty() => false,
            Type::List(item) => !self.sites.layout(*item).references.is_empty(),
            Type::Enum(_) => true,
            _ => types.parts(ty).into_iter().any(|part| self.burns_fuel(part)),
        }
    }

    fn values(&mut self, question: Question, a: &[Operand], b: &[Operand], ty: TypeId, fuel: Operand) -> Answer {
        let layout = self.sites.layout(ty).clone();
        match (&self.program.types()[ty], question) {
            // The words that a constructor does not use are zero, so this holds for enums too.
            (_, Question::Equal(strictness)) if layout.references.is_empty() => {
                let and = |all, (&a, &b)| {
                    let equal = self.equal_words(a, b, strictness);
                    self.code.same(Opcode::And, &[all, equal])
                };
                [a.iter().zip(b).fold(Operand::TRUE, and), fuel]
            }
            (Type::Int | Type::Float | Type::Bool, _) => [self.order_of_words(a[0], b[0]), fuel],
            (Type::String, _) => self.bytes(question, a, b, 1, fuel),
            (Type::List(_), _) if !self.burns_fuel(ty) => self.lists(question, a, b, ty, fuel),
            (Type::List(_) | Type::Enum(_), _) => {
                let (id, classes) = (
                    self.function_for(Request::Comparison(question, ty)),
                    [self.code.class(question.answer(Order::Equal)), Class::Int],
                );
                let answer = self.code.call(Callee::Direct(id), [a, b, &[fuel]].concat(), &classes);
                [answer[0], answer[1]]
            }
            _ => {
                let parts = layout.parts.iter().zip(self.program.types().parts(ty));
                parts.fold([question.answer(Order::Equal), fuel], |so_far, (words, ty)| {
                    self.if_equal(question, so_far, |this| {
                        this.values(question, &a[words.clone()], &b[words.clone()], ty, so_far[1])
                    })
                })
            }
        }
    }

    fn equal_words(&mut self, a: Operand, b: Operand, strictness: Strictness) -> Operand {
        if strictness == Strictness::Numbers || self.code.class(a) != Class::Float {
            return self.holds(Comparison::Equal, a, b);
        }
        let [a_bits, b_bits] = [a, b].map(|x| self.code.op(Opcode::Bits, &[x], Class::Int));
        let nans = [a, b].map(|x| self.holds(Comparison::NotEqual, x, x));
        let either = [self.holds(Comparison::Equal, a_bits, b_bits), self.code.same(Opcode::And, &nans)];
        self.code.same(Opcode::Or, &either)
    }

    fn order_of_words(&mut self, a: Operand, b: Operand) -> Operand {
        let cases =
            [(Comparison::Greater, Order::Greater), (Comparison::Less, Order::Less), (Comparison::Equal, Order::Equal)];
        cases.into_iter().fold(Question::Order.answer(Order::Unordered), |otherwise, (comparison, order)| {
            let holds = match (comparison, self.code.class(a)) {
                // In a vector lane `true` is all ones, which as a number is less than `false`.
                (Comparison::Greater, Class::Bool) => self.only_first(a, b),
                (Comparison::Less, Class::Bool) => self.only_first(b, a),
                _ => self.holds(comparison, a, b),
            };
            self.code.same(Opcode::Select, &[holds, Question::Order.answer(order), otherwise])
        })
    }

    fn only_first(&mut self, a: Operand, b: Operand) -> Operand {
        let not_b = self.code.same(Opcode::Not, &[b]);
        self.code.same(Opcode::And, &[a, not_b])
    }

    /// Two lists whose items have this size, by their bytes.
    fn bytes(&mut self, question: Question, a: &[Operand], b: &[Operand], size: usize, fuel: Operand) -> Answer {
        self.unless_lengths_differ(question, a, b, fuel, |this| {
            let compare = |this: &mut Self| {
                let [a_size, b_size] =
                    [a, b].map(|list| this.code.same(Opcode::Multiply, &[list[2], Operand::size(size)]));
                let order = this.code.op(Opcode::CompareBytes, &[a[0], a[1], a_size, b[0], b[1], b_size], Class::Int);
                [this.answer_from(question, order), fuel]
            };
            let may_differ = match question {
                Question::Order => Operand::TRUE,
                Question::Equal(_) if [a[2], b[2]].contains(&Operand::ZERO) => Operand::FALSE,
                Question::Equal(_) => this.holds(Comparison::NotEqual, a[1], b[1]),
            };
            this.either(may_differ, compare, [question.answer(Order::Equal), fuel])
        })
    }

    fn lists(&mut self, question: Question, a: &[Operand], b: &[Operand], ty: TypeId, fuel: Operand) -> Answer {
        let [first, second] = [a, b].map(|list| self.list_view(&list.to_vec().into(), ty));
        let item = self.sites.layout(first.item);
        if question != Question::Order && item.references.is_empty() && !item.words.contains(&Class::Float) {
            return self.bytes(question, a, b, item.size, fuel);
        }
        self.unless_lengths_differ(question, a, b, fuel, |this| {
            let shorter = this.least(first.length, second.length);
            let each = |this: &mut Self| {
                this.poll(Operand::ZERO, this.program.root());
                let (outer, carried) = this.code.open_loop(&[Operand::ZERO, fuel]);
                let [index, fuel] = [0, 1].map(|position| carried[position].0.into());
                let [x, y] = [first, second].map(|list| {
                    let item = this.item(&list, index);
                    this.words(&item)
                });
                let [answer, fuel] = this.values(question, &x, &y, first.item, fuel);
                let next = this.code.same(Opcode::Add, &[index, Operand::int(1)]);
                let both = [this.is_equal(question, answer), this.holds(Comparison::Less, next, shorter)];
                let ending = Ending {
                    again: this.code.same(Opcode::And, &both),
                    next: vec![next, fuel],
                    results: vec![answer, fuel],
                };
                let results = this.code.close_loop(outer, carried, ending);
                [results[0], results[1]]
            };
            let has_items = this.holds(Comparison::Greater, shorter, Operand::ZERO);
            let of_items = this.either(has_items, each, [question.answer(Order::Equal), fuel]);
            match question {
                Question::Order => {
                    this.if_equal(question, of_items, |this| [this.order_of_words(a[2], b[2]), of_items[1]])
                }
                Question::Equal(_) => of_items,
            }
        })
    }

    /// Enums have no order.
    fn variants(&mut self, question: Question, a: &[Operand], b: &[Operand], ty: TypeId, fuel: Operand) -> Answer {
        let variants = self.program.types().variants(ty).iter().enumerate();
        let tags: Vec<usize> = variants.filter_map(|(tag, variant)| variant.payload.map(|_| tag)).collect();
        let same_tag = self.holds(Comparison::Equal, a[0], b[0]);
        self.either(same_tag, |this| this.payloads(question, [a, b], ty, &tags, fuel), [Operand::FALSE, fuel])
    }

    /// Compares the payloads of two values of one constructor, which has one if it is among `tags`.
    fn payloads(
        &mut self,
        question: Question,
        both: [&[Operand]; 2],
        ty: TypeId,
        tags: &[usize],
        fuel: Operand,
    ) -> Answer {
        let [tag, others @ ..] = tags else { return [Operand::TRUE, fuel] };
        let compare = |this: &mut Self| {
            let [(a, inner), (b, _)] = both.map(|words| this.payload(words, ty, *tag));
            this.values(question, &a, &b, inner, fuel).to_vec().into()
        };
        let is_it = self.holds(Comparison::Equal, both[0][0], Operand::size(*tag));
        let answer =
            self.choose(is_it, compare, |this| this.payloads(question, both, ty, others, fuel).to_vec().into());
        self.answer_in(&answer)
    }

    fn unless_lengths_differ(
        &mut self,
        question: Question,
        a: &[Operand],
        b: &[Operand],
        fuel: Operand,
        compare: impl FnOnce(&mut Self) -> Answer,
    ) -> Answer {
        let may_be_equal =
            if question == Question::Order { Operand::TRUE } else { self.holds(Comparison::Equal, a[2], b[2]) };
        self.either(may_be_equal, compare, [Operand::FALSE, fuel])
    }

    fn if_equal(&mut self, question: Question, so_far: Answer, next: impl FnOnce(&mut Self) -> Answer) -> Answer {
        let is_equal = self.is_equal(question, so_far[0]);
        self.either(is_equal, next, so_far)
    }

    fn is_equal(&mut self, question: Question, answer: Operand) -> Operand {
        if question == Question::Order {
            self.holds(Comparison::Equal, answer, question.answer(Order::Equal))
        } else {
            answer
        }
    }

    fn answer_from(&mut self, question: Question, order: Operand) -> Operand {
        if question == Question::Order { order } else { self.is_equal(Question::Order, order) }
    }

    fn either(&mut self, condition: Operand, yes: impl FnOnce(&mut Self) -> Answer, no: Answer) -> Answer {
        let answer = self.choose(condition, |this| yes(this).to_vec().into(), |_| no.to_vec().into());
        self.answer_in(&answer)
    }

    fn answer_in(&mut self, value: &Val) -> Answer {
        self.words(value).try_into().expect("an answer is two words")
    }
}
