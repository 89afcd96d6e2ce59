//! What compiled code asks the engine to do.

#![expect(unsafe_code, reason = "compiled code passes addresses")]

use std::io::{Cursor, Write};
use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;

use smallvec::SmallVec;
use tesel_lang::core::{Library, TypeId};
use tesel_lang::text::quote;
use tesel_lang::{FailureKind, Limit, Span};

use super::compare::{Order, Strictness};
use super::layout::BYTE;
use super::list::Side;
use super::sort::sorted_places;
use super::{Context, Feed, Invocation, Layout, List, Object, Retained, SignalSite, Site, SiteId, groups, raise};
use crate::graph::{Blueprint, Env, Fault, NodeId, Ptr, Role, Section};

/// What becomes of the caller's references in an argument. A result is always owned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Passing {
    /// The caller keeps them.
    Borrowed,
    /// The argument is a list or a box, which the routine takes over even if it fails.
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
            fn parameters(self) -> &'static [Passing] {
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
    /// A layout, as a header holds it, and a size give an object.
    Allocate = allocate(Borrowed, Borrowed);
    /// A box gives itself if it has one owner, and else a copy.
    Unshare = unshare(Consumed);
    /// A list and a count give the list with room for so many items before it, which are yet to be written.
    GrowFront = grow_front(Consumed, Borrowed);
    /// As `GrowFront`, with the room after the list.
    GrowBack = grow_back(Consumed, Borrowed);
    /// Two lists give a list.
    Append = append(Consumed, Consumed);
    /// Two strings give a string.
    AppendText = append_text(Consumed, Consumed);
    /// A list, a count, and the address and length of more items of its owner give what [`List::splice`] does.
    Splice = splice(Consumed, Borrowed, Borrowed, Borrowed);
    /// A list gives what [`List::recycle`] does.
    Recycle = recycle(Consumed);
    /// The first items of a recycled list give a list.
    Truncate = truncate(Consumed);
    /// A list of lists gives a list.
    Concat = concat(Borrowed);
    /// A range, and the environment of a [`Site::Map`], give the first index that is left for the caller to do.
    Share = share(Borrowed, Borrowed, Borrowed);
    /// A string gives an `Int`.
    CountCharacters = count_characters(Borrowed);
    /// A number or a `Bool` gives a string.
    Show = show(Borrowed);
    /// A [`Library`] function, as a number, and its arguments give its result. The site has the layout of an `Int`.
    Library = library(Borrowed, Borrowed);
    /// Whether they are compared by their bits, and two values, give an [`Order`].
    Compare = compare(Borrowed, Borrowed, Borrowed);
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
    /// Whether the word at this position among its arguments is a reference that it takes over.
    pub fn consumes(self, word: usize) -> bool {
        word / List::WORDS.len() < self.parameters().iter().take_while(|&&passing| passing == Passing::Consumed).count()
    }
}

impl<'c> Request<'_, 'c, '_> {
    /// # Safety
    /// The next argument is a `T`.
    unsafe fn take<T>(&mut self) -> T {
        let next = self.arguments;
        self.arguments = next.wrapping_byte_add(size_of::<T>());
        // SAFETY: a `T` is there. The words have just been stored one by one, so a load of two at once would stall.
        unsafe { next.cast::<T>().read_volatile() }
    }

    /// # Safety
    /// The next argument is a list.
    unsafe fn list(&mut self) -> List {
        // SAFETY: a list is these words.
        unsafe { List { owner: self.take(), data: self.take(), length: self.take() } }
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

    /// Gives a list, and notes for a profile what was copied to make it because a list was shared.
    ///
    /// # Safety
    /// The routine's result is a list.
    #[inline(always)]
    unsafe fn give_list(&self, list: Result<List, Limit>) -> Done {
        if let Some(copies) = &self.context.image.shared_copies
            && let bytes @ 1.. = self.context.heap.usage.shared_bytes.take()
        {
            let mut copies = copies.lock().unwrap_or_else(PoisonError::into_inner);
            let here = copies.entry(self.typed().2).or_default();
            (here.count, here.bytes) = (here.count + 1, here.bytes + bytes);
        }
        // SAFETY: the result is a list.
        unsafe { self.give(list) }
    }

    /// # Safety
    /// The request is for [`Routine::Allocate`].
    unsafe fn allocate(&mut self) -> Done {
        // SAFETY: a layout and a size give an object.
        unsafe {
            let (layout, size) = (self.take(), self.take());
            self.give(Object::new(layout, size, self.context.heap).ok_or(Limit::Memory))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Unshare`].
    unsafe fn unshare(&mut self) -> Done {
        // SAFETY: an owned box of the site's layout gives a box.
        unsafe {
            let object = self.take();
            self.give(Object::unshare(object, self.typed().1, self.context.heap).ok_or(Limit::Memory))
        }
    }

    /// # Safety
    /// The request is for [`Routine::GrowFront`].
    unsafe fn grow_front(&mut self) -> Done {
        // SAFETY: an owned list and a count give a list.
        unsafe {
            let (list, more): (List, usize) = (self.list(), self.take());
            self.give_list(list.grow(Side::Front, more, self.typed().1, self.context.heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::GrowBack`].
    unsafe fn grow_back(&mut self) -> Done {
        // SAFETY: an owned list and a count give a list.
        unsafe {
            let (list, more): (List, usize) = (self.list(), self.take());
            self.give_list(list.grow(Side::Back, more, self.typed().1, self.context.heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Append`].
    unsafe fn append(&mut self) -> Done {
        // SAFETY: two owned lists give a list.
        unsafe {
            let (first, second) = (self.list(), self.list());
            self.give_list(first.append(second, self.typed().1, self.context.heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::AppendText`].
    unsafe fn append_text(&mut self) -> Done {
        // SAFETY: two owned strings give a string.
        unsafe {
            let (first, second) = (self.list(), self.list());
            self.give_list(first.append(second, &BYTE, self.context.heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Splice`].
    unsafe fn splice(&mut self) -> Done {
        // SAFETY: an owned list, a count, and more items of the same owner give a list.
        unsafe {
            let (list, gap): (List, usize) = (self.list(), self.take());
            let rest = List { owner: list.owner, data: self.take(), length: self.take() };
            self.give_list(list.splice(gap, rest, self.typed().1, self.context.heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Recycle`].
    unsafe fn recycle(&mut self) -> Done {
        // SAFETY: an owned list whose words are like those of the site's items gives a `Recycled`.
        unsafe {
            let list = self.list();
            self.give(list.recycle(self.typed().1, self.context.heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Truncate`].
    unsafe fn truncate(&mut self) -> Done {
        // SAFETY: the first items of a recycled list give a list.
        unsafe {
            let list = self.list();
            self.give(Ok(list.truncate(self.typed().1, self.context.heap)))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Concat`].
    unsafe fn concat(&mut self) -> Done {
        // SAFETY: a list of lists gives a list.
        unsafe {
            let lists = self.list();
            self.give(List::concat(lists.items(), self.typed().1, self.context.heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Share`].
    unsafe fn share(&mut self) -> Done {
        // SAFETY: two indices and an environment give an index. The entry needs no graph, so each piece runs once, and its
        // rounds touch no item of another's.
        unsafe {
            let (from, to): (usize, usize) = (self.take(), self.take());
            let (Context { image, account, may_share, host, .. }, env) = (&mut *self.context, Ptr::to(self.arguments));
            let Site::Map(entry, items) = image.sites.get(self.site) else { unreachable!("the site of a map") };
            *may_share = host.threads().are_idle().into();
            if *may_share == 0 || items.is_surely_short(to - from, host.threads()) {
                return self.give(Ok(from));
            }
            let (image, account, entry) = (*image, *account, image.code.entry(*entry));
            items.run(to - from, host, &|piece, host| {
                let range = [piece.start, piece.end].map(|index| (from + index) as u64);
                image.uses.shared_maps.fetch_add(Section::is_under_way().into(), Relaxed);
                let out = std::ptr::null_mut();
                image.run_piece(Invocation { entry, env, arguments: range.as_ptr(), out, account }, host)
            })?;
            self.give(Ok(to))
        }
    }

    /// # Safety
    /// The request is for [`Routine::CountCharacters`].
    unsafe fn count_characters(&mut self) -> Done {
        // SAFETY: a string gives an `Int`.
        unsafe {
            let text = self.list().text();
            self.give(Ok(if text.is_ascii() { text.len() } else { text.chars().count() }))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Show`].
    unsafe fn show(&mut self) -> Done {
        // SAFETY: a number or a `Bool` gives a string. What is written is UTF-8.
        unsafe {
            let (bits, mut text) = (self.take::<u64>(), Cursor::new([0; 32]));
            let written = match self.typed().0 {
                TypeId::FLOAT => write!(text, "{:?}", f64::from_bits(bits)),
                TypeId::BOOL => write!(text, "{}", bits != 0),
                _ => text.write_all(itoa::Buffer::new().format(bits as i64).as_bytes()),
            };
            written.expect("a number takes at most 24 bytes");
            self.give(List::of_text(
                str::from_utf8_unchecked(&text.get_ref()[..text.position() as usize]),
                self.context.heap,
            ))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Library`].
    unsafe fn library(&mut self) -> Done {
        let (int, heap) = (self.typed().1, self.context.heap);
        // SAFETY: the first word's low byte is the function, which takes and gives these types. A new list is written whole.
        unsafe {
            let ints = |count: usize, items: &mut dyn Iterator<Item = i64>| {
                let list = List::new(int, count, heap)?;
                (0..count).zip(items).for_each(|(index, item)| list.at(int, index).cast::<i64>().write(item));
                Ok(list)
            };
            let text = match std::mem::transmute::<u8, Library>(self.take::<u64>() as u8) {
                Library::Codes => {
                    let text = self.list().text();
                    return self.give(ints(text.chars().count(), &mut text.chars().map(|c| c as i64)));
                }
                Library::SortedPlaces => {
                    let keys = self.list().items();
                    return self.give(ints(keys.len(), &mut sorted_places(keys)));
                }
                Library::ParseFloat => {
                    let text = self.list().text();
                    return self.give(Ok(text.parse().unwrap_or(f64::NAN)));
                }
                Library::FromCodes => {
                    let character = |&code: &i64| char::try_from(u32::try_from(code).ok()?).ok();
                    self.list().items().iter().map(|code| character(code).unwrap_or('\u{fffd}')).collect()
                }
                Library::Upper => self.list().text().to_uppercase(),
                Library::Lower => self.list().text().to_lowercase(),
                Library::Quote => quote(self.list().text()),
                Library::Fixed => {
                    let (decimals, x): (i64, f64) = (self.take(), self.take());
                    format!("{x:.*}", decimals.clamp(0, Library::MOST_DECIMALS) as usize)
                }
                Library::Rank => unreachable!("compiled code computes it"),
            };
            self.give(List::of_text(&text, heap))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Compare`].
    unsafe fn compare(&mut self) -> Done {
        // SAFETY: a flag and two values of the site's type give an order.
        unsafe {
            let strictness = if self.take::<u64>() == 0 { Strictness::Numbers } else { Strictness::Bits };
            let ((ty, layout, _), first) = (self.typed(), self.arguments);
            self.give(Ok(Order::of(first, first.add(layout.words.len()), ty, strictness, self.context.image) as u64))
        }
    }

    /// # Safety
    /// The request is for [`Routine::Fail`].
    unsafe fn fail(&mut self) -> Done {
        // SAFETY: it takes a string.
        Err(raise(FailureKind::Explicit(unsafe { self.list().text() }.into()), self.typed().2))
    }

    /// # Safety
    /// The request is for [`Routine::Sample`].
    unsafe fn sample(&mut self) -> Done {
        // SAFETY: a discrete signal gives a value of the site's type.
        unsafe {
            let signal = NodeId::from_word(self.take());
            let previous = self.context.host.graph()?.previous_value(signal)?;
            self.typed().1.copy(previous.cast(), self.out.cast(), 1, self.context.heap);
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
            let (group, signal, span): (List, u64, Span) = (self.list(), self.take(), self.typed().2);
            let graph = self.context.host.graph()?;
            if !groups::has_member(graph, group.items(), signal, || Retained::new(group.owner)) {
                return Err(raise(FailureKind::NotAMember, span));
            }
            self.out.write(graph.link(signal));
        }
        Ok(())
    }

    /// # Safety
    /// The request is for [`Routine::MakeSignal`].
    unsafe fn make_signal(&mut self) -> Done {
        let (image, heap) = (self.context.image, self.context.heap);
        let &Site::Signal(ref site @ SignalSite { role, feed, change, .. }) = image.sites.get(self.site) else {
            unreachable!("the site of a signal")
        };
        let layout = image.sites.layout(site.item);
        // SAFETY: the words are as `SignalSite` says, and the program's types make the node's parts suit each other.
        unsafe {
            let boxes: [*mut Object; 2] = self.take();
            let mut inputs: SmallVec<[NodeId; 5]> = (0..site.inputs).map(|_| NodeId::from_word(self.take())).collect();
            let (fed, graph) = (self.arguments, self.context.host.graph()?);
            if feed == Feed::Inputs {
                inputs.extend(fed.cast::<List>().read().items().iter().copied().map(NodeId::from_word));
            }
            if let (Role::Collect { waits: false }, [event]) = (role, &mut inputs[..]) {
                *event = graph.frozen_copy(*event)?;
            }
            boxes[usize::from(site.plain_env_size > 0)..].iter().for_each(|&env| Object::retain(env, heap));
            let [env, change_env] = boxes.map(|env| if env.is_null() { Env::NULL } else { Ptr::to(Object::data(env)) });
            let change = change.map(|change| (image.op(change), change_env));
            let interval = if feed == Feed::Interval { fed.cast::<f64>().read() } else { 0.0 };
            let node = graph.add(Blueprint::new(image.op(self.site), &inputs, env, change), interval)?;
            match feed {
                Feed::Value => graph.storage.put(node, |cell: Ptr| layout.copy(fed.cast(), cell.cast(), 1, heap)),
                Feed::Zero => graph.storage.put(node, |cell: Ptr| cell.cast::<u8>().write_bytes(0, layout.size)),
                _ => {}
            }
            self.out.write(node.to_word());
        }
        Ok(())
    }
}
