//! What compiled code asks the engine to do.

#![expect(unsafe_code, reason = "compiled code passes addresses")]

use smallvec::SmallVec;
use tesel_lang::core::TypeId;
use tesel_lang::{FailureKind, Limit, Span};

use super::compare::{Order, Strictness};
use super::layout::BYTE;
use super::{Context, Feed, Layout, List, Object, SignalSite, Site, SiteId, raise};
use crate::graph::{Blueprint, Env, Fault, NodeId, Ptr, Role};

/// What becomes of the caller's references in an argument. A result is always owned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passing {
    /// The caller keeps them.
    Borrowed,
    /// The routine takes them over, unless it fails.
    Consumed,
}

/// One call of a routine.
struct Request<'r, 'c, 'h> {
    context: &'r mut Context<'c, 'h>,
    site: SiteId,
    /// The arguments that have not been taken yet.
    arguments: *const u64,
    out: *mut u64,
}

type Done = Result<(), Fault>;

macro_rules! routines {
    ($($(#[$doc:meta])* $case:ident = $method:ident($($passing:ident),*);)*) => {
        /// A function of the engine that compiled code calls as it does an entry, with a site for an environment.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Routine {
            $($(#[$doc])* $case,)*
        }

        impl Routine {
            /// One for each argument, however many words that has.
            pub fn parameters(self) -> &'static [Passing] {
                match self {
                    $(Self::$case => &[$(Passing::$passing),*],)*
                }
            }

            pub fn address(self) -> *const () {
                match self {
                    $(Self::$case => {
                        /// # Safety
                        /// The addresses are of the arguments that the routine takes, and of room for its result.
                        unsafe extern "C" fn enter(context: &mut Context, site: usize, arguments: *const u64, out: *mut u64) -> bool {
                            // SAFETY: the request holds what the routine takes.
                            context.fault = unsafe { Request { context, site: SiteId(site), arguments, out }.$method() }.err();
                            context.fault.is_some()
                        }
                        enter as _
                    })*
                }
            }
        }
    };
}

routines! {
    /// A length gives an object.
    Allocate = allocate(Borrowed);
    /// Two lists give a list.
    Append = append(Borrowed, Borrowed);
    /// Two strings give a string.
    AppendText = append_text(Borrowed, Borrowed);
    /// A list and an item give a list.
    Push = push(Borrowed, Borrowed);
    /// As `Push`, with no atomic operation if the list has no other owner.
    PushConsuming = push_consuming(Consumed, Borrowed);
    /// A list of lists gives a list.
    Concat = concat(Borrowed);
    /// A string gives an `Int`.
    CountCharacters = count_characters(Borrowed);
    /// A number or a `Bool` gives a string.
    Show = show(Borrowed);
    /// Two values give an [`Order`].
    Compare = compare(Borrowed, Borrowed);
    /// Fails with a string.
    Fail = fail(Borrowed);
    /// A discrete signal gives its previous value.
    Sample = sample(Borrowed);
    /// Gives the time of the period.
    Now = now();
    /// Gives a reference its signal.
    Define = define(Borrowed, Borrowed);
    /// A group and a member of it give a link.
    Link = link(Borrowed, Borrowed);
    /// The words that a [`SignalSite`] describes give a signal.
    MakeSignal = make_signal(Borrowed);
}

impl Routine {
    /// The routine that gives the same result, but consumes its first argument.
    pub fn consuming(self) -> Option<Self> {
        (self == Self::Push).then_some(Self::PushConsuming)
    }
}

impl<'c> Request<'_, 'c, '_> {
    /// # Safety
    /// The next argument is a `T`.
    unsafe fn take<T>(&mut self) -> T {
        let next = self.arguments;
        self.arguments = next.wrapping_byte_add(size_of::<T>());
        // SAFETY: a `T` is there.
        unsafe { next.cast::<T>().read() }
    }

    /// # Safety
    /// The routine's result is a `T`.
    #[inline(always)]
    unsafe fn give<T>(&self, result: Result<T, Limit>) -> Done {
        let result = result.map_err(|limit| raise(FailureKind::Limit(limit), self.typed().2))?;
        // SAFETY: there is room for a `T`.
        unsafe { self.out.cast::<T>().write(result) };
        Ok(())
    }

    #[inline]
    fn typed(&self) -> (TypeId, &'c Layout, Span) {
        let Site::Typed { ty, layout, span } = self.context.image.sites.get(self.site) else {
            unreachable!("the site of a routine")
        };
        (*ty, layout, *span)
    }

    /// # Safety
    /// The request is for [`Routine::Allocate`].
    unsafe fn allocate(&mut self) -> Done {
        // SAFETY: a length gives an object.
        unsafe {
            let length = self.take();
            self.give(List::new(self.typed().1, length).map(|list| list.owner))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Append`].
    unsafe fn append(&mut self) -> Done {
        // SAFETY: two lists give a list.
        unsafe {
            let [first, second]: [List; 2] = self.take();
            self.give(first.append(second, self.typed().1))
        }
    }

    /// # Safety
    /// The request is for [`Routine::AppendText`].
    unsafe fn append_text(&mut self) -> Done {
        // SAFETY: two strings give a string.
        unsafe {
            let [first, second]: [List; 2] = self.take();
            self.give(first.append(second, &BYTE))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Push`].
    unsafe fn push(&mut self) -> Done {
        // SAFETY: a list and an item give a list.
        unsafe {
            let list: List = self.take();
            self.give(list.append(self.last_alone(), self.typed().1))
        }
    }

    /// # Safety
    /// The request is for [`Routine::PushConsuming`].
    unsafe fn push_consuming(&mut self) -> Done {
        // SAFETY: an owned list and an item give a list.
        unsafe {
            let list: List = self.take();
            self.give(list.append_consuming(self.last_alone(), self.typed().1))
        }
    }

    /// The one argument that is left, as a list.
    fn last_alone(&self) -> List {
        List { owner: std::ptr::null_mut(), data: self.arguments.cast_mut().cast(), length: 1 }
    }

    /// # Safety
    /// The request is for [`Routine::Concat`].
    unsafe fn concat(&mut self) -> Done {
        // SAFETY: a list of lists gives a list.
        unsafe {
            let lists: List = self.take();
            self.give(List::concat(lists.items(), self.typed().1))
        }
    }

    /// # Safety
    /// The request is for [`Routine::CountCharacters`].
    unsafe fn count_characters(&mut self) -> Done {
        // SAFETY: a string gives an `Int`.
        unsafe {
            let text: List = self.take();
            self.give(Ok(text.text().chars().count()))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Show`].
    unsafe fn show(&mut self) -> Done {
        // SAFETY: a number or a `Bool` gives a string.
        unsafe {
            let text = match (self.typed().0, self.take::<u64>()) {
                (TypeId::FLOAT, bits) => format!("{:?}", f64::from_bits(bits)),
                (TypeId::BOOL, bits) => (bits != 0).to_string(),
                (_, bits) => (bits as i64).to_string(),
            };
            self.give(List::of_text(&text))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Compare`].
    unsafe fn compare(&mut self) -> Done {
        let ((ty, layout, _), image) = (self.typed(), self.context.image);
        // SAFETY: two values of the site's type give an order.
        unsafe {
            self.give(Ok(Order::of(
                self.arguments,
                self.arguments.add(layout.words.len()),
                ty,
                Strictness::Numbers,
                image,
            ) as u64))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Fail`].
    unsafe fn fail(&mut self) -> Done {
        // SAFETY: it takes a string.
        Err(raise(FailureKind::Explicit(unsafe { self.take::<List>().text() }.into()), self.typed().2))
    }

    /// # Safety
    /// The request is for [`Routine::Sample`].
    unsafe fn sample(&mut self) -> Done {
        // SAFETY: a discrete signal gives a value of the site's type.
        unsafe {
            let signal = NodeId::from_word(self.take());
            let previous = self.context.host.graph()?.previous_value(signal)?;
            self.typed().1.copy(previous.cast(), self.out.cast(), 1);
        }
        Ok(())
    }

    /// # Safety
    /// The request is for [`Routine::Now`].
    unsafe fn now(&mut self) -> Done {
        let time = self.context.host.graph()?.time();
        // SAFETY: it gives a `Float`.
        unsafe { self.give(Ok(time)) }
    }

    /// # Safety
    /// The request is for [`Routine::Define`].
    unsafe fn define(&mut self) -> Done {
        // SAFETY: it takes a reference and a signal of the same type.
        unsafe {
            let [reference, signal]: [u64; 2] = self.take();
            self.context.host.graph()?.define(NodeId::from_word(reference), signal);
        }
        Ok(())
    }

    /// # Safety
    /// The request is for [`Routine::Link`].
    unsafe fn link(&mut self) -> Done {
        // SAFETY: a group and a signal give a signal.
        unsafe {
            let (members, signal, span): (&[u64], u64, Span) =
                (self.take::<List>().items(), self.take(), self.typed().2);
            let graph = self.context.host.graph()?;
            if !members.contains(&signal)
                && !members.iter().any(|&member| graph.referent(member) == graph.referent(signal))
            {
                return Err(raise(FailureKind::NotAMember, span));
            }
            self.out.write(graph.link(signal));
        }
        Ok(())
    }

    /// # Safety
    /// The request is for [`Routine::MakeSignal`].
    unsafe fn make_signal(&mut self) -> Done {
        let image = self.context.image;
        let &Site::Signal(ref site @ SignalSite { role, feed, change, .. }) = image.sites.get(self.site) else {
            unreachable!("the site of a signal")
        };
        let layout = image.sites.layout(site.item);
        // SAFETY: the words are as `SignalSite` says, and the program's types make the node's parts suit each other.
        unsafe {
            let [env, change_env]: [Env; 2] = self.take();
            let mut inputs: SmallVec<[NodeId; 5]> = (0..site.inputs).map(|_| NodeId::from_word(self.take())).collect();
            let (fed, graph) = (self.arguments, self.context.host.graph()?);
            if feed == Feed::Inputs {
                inputs.extend(fed.cast::<List>().read().items().iter().copied().map(NodeId::from_word));
            }
            if let (Role::Collect { waits: false }, [event]) = (role, &mut inputs[..]) {
                *event = graph.frozen_copy(*event)?;
            }
            [env, change_env].into_iter().for_each(|env| Object::retain(env.cast()));
            let change = change.map(|change| (image.op(change), change_env));
            let interval = if feed == Feed::Interval { fed.cast::<f64>().read() } else { 0.0 };
            let node = graph.add(Blueprint::new(image.op(self.site), &inputs, env, change), interval)?;
            match feed {
                Feed::Value => graph.storage.put(node, |cell: Ptr| layout.copy(fed.cast(), cell.cast(), 1)),
                Feed::Zero => graph.storage.put(node, |cell: Ptr| cell.cast::<u8>().write_bytes(0, layout.size)),
                _ => {}
            }
            self.out.write(node.to_word());
        }
        Ok(())
    }
}
