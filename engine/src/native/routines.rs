//! What compiled code asks the engine to do. Arguments are borrowed, and results are owned.

use smallvec::SmallVec;
use tesel_lang::core::TypeId;
use tesel_lang::{FailureKind, Limit, Span};

use super::compare::{Order, Strictness};
use super::image::raise;
use super::layout::BYTE;
use super::{Context, Feed, Layout, List, Object, SignalSite, Site, SiteId};
use crate::graph::{Blueprint, Env, Extra, Fault, NodeId, Ptr, Role};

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
    ($($name:ident),*) => {$(
        pub(crate) unsafe extern "C" fn $name(context: &mut Context, site: usize, arguments: *const u64, out: *mut u64) -> bool {
            // SAFETY: compiled code passes the words that the routine takes, and room for those that it gives.
            context.fault = unsafe { Request { context, site: SiteId(site), arguments, out }.$name() }.err();
            context.fault.is_some()
        }
    )*};
}

routines!(
    allocate,
    append,
    append_text,
    push,
    push_consuming,
    concat,
    count_characters,
    show,
    compare,
    fail,
    sample,
    now,
    define,
    link,
    make_signal
);

/// In each of these the caller promises that the arguments are the ones that it takes.
impl<'c> Request<'_, 'c, '_> {
    unsafe fn take<T>(&mut self) -> T {
        let next = self.arguments;
        self.arguments = next.wrapping_byte_add(size_of::<T>());
        // SAFETY: the caller knows the next argument's type.
        unsafe { next.cast::<T>().read() }
    }

    #[inline(always)]
    unsafe fn give<T>(&self, result: Result<T, Limit>) -> Done {
        let result = result.map_err(|limit| raise(FailureKind::Limit(limit), self.typed().2))?;
        // SAFETY: the caller knows the result's type.
        unsafe { self.out.cast::<T>().write(result) };
        Ok(())
    }

    #[inline]
    fn typed(&self) -> (TypeId, &'c Layout, Span) {
        let Site::Typed { ty, layout, span } = self.context.image.compiled.sites.get(self.site) else {
            unreachable!("the site of a routine")
        };
        (*ty, layout, *span)
    }

    unsafe fn allocate(&mut self) -> Done {
        // SAFETY: a length gives an object.
        unsafe {
            let length = self.take();
            self.give(List::new(self.typed().1, length).map(|list| list.owner))
        }
    }

    unsafe fn append(&mut self) -> Done {
        // SAFETY: two lists give a list.
        unsafe {
            let [first, second]: [List; 2] = self.take();
            self.give(first.append(second, self.typed().1))
        }
    }

    unsafe fn append_text(&mut self) -> Done {
        // SAFETY: two strings give a string.
        unsafe {
            let [first, second]: [List; 2] = self.take();
            self.give(first.append(second, &BYTE))
        }
    }

    unsafe fn push(&mut self) -> Done {
        // SAFETY: a list and an item give a list.
        unsafe {
            let list: List = self.take();
            self.give(list.append(self.last_alone(), self.typed().1))
        }
    }

    /// As `push`, but if it succeeds the caller no longer owns the list.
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

    unsafe fn concat(&mut self) -> Done {
        // SAFETY: a list of lists gives a list.
        unsafe {
            let lists: List = self.take();
            self.give(List::concat(lists.items(), self.typed().1))
        }
    }

    unsafe fn count_characters(&mut self) -> Done {
        // SAFETY: a string gives an `Int`.
        unsafe {
            let text: List = self.take();
            self.give(Ok(text.text().chars().count()))
        }
    }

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

    unsafe fn compare(&mut self) -> Done {
        let ((ty, layout, _), compiled) = (self.typed(), &self.context.image.compiled);
        // SAFETY: two values of the site's type give an order.
        unsafe {
            self.give(Ok(Order::of(
                self.arguments,
                self.arguments.add(layout.words.len()),
                ty,
                Strictness::Numbers,
                compiled,
            ) as u64))
        }
    }

    unsafe fn fail(&mut self) -> Done {
        // SAFETY: it takes a string.
        Err(raise(FailureKind::Explicit(unsafe { self.take::<List>().text() }.into()), self.typed().2))
    }

    unsafe fn sample(&mut self) -> Done {
        // SAFETY: a discrete signal gives a value of the site's type.
        unsafe {
            let signal = NodeId::from_word(self.take());
            let earlier = self.context.host.graph()?.earlier(signal)?;
            self.typed().1.copy(earlier.cast(), self.out.cast(), 1);
        }
        Ok(())
    }

    unsafe fn now(&mut self) -> Done {
        let time = self.context.host.graph()?.time();
        // SAFETY: it gives a `Float`.
        unsafe { self.give(Ok(time)) }
    }

    unsafe fn define(&mut self) -> Done {
        // SAFETY: it takes a reference and a signal of the same type.
        unsafe {
            let [reference, signal]: [u64; 2] = self.take();
            self.context.host.graph()?.define(NodeId::from_word(reference), signal);
        }
        Ok(())
    }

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

    unsafe fn make_signal(&mut self) -> Done {
        let image = self.context.image;
        let &Site::Signal(ref site @ SignalSite { role, feed, change, .. }) = image.compiled.sites.get(self.site)
        else {
            unreachable!("the site of a signal")
        };
        let layout = image.compiled.sites.layout(site.item);
        // SAFETY: the words are as `SignalSite` says, and the program's types make the node's parts suit each other.
        unsafe {
            let [env, change_env]: [Env; 2] = self.take();
            let mut inputs: SmallVec<[NodeId; 5]> = (0..site.inputs).map(|_| NodeId::from_word(self.take())).collect();
            let (fed, graph) = (self.arguments, self.context.host.graph()?);
            if feed == Feed::Inputs {
                inputs.extend(fed.cast::<List>().read().items().iter().copied().map(NodeId::from_word));
            }
            let share = |env: Env| Object::retain(env.cast());
            if let (Role::Collect { waits: false }, [event]) = (role, &mut inputs[..]) {
                *event = graph.frozen_copy(*event, share)?;
            }
            let extra = match change {
                Some(change) => Extra::Change { op: image.op(change), env: change_env },
                None if feed == Feed::Interval => Extra::Clock { interval: fed.cast::<f64>().read() },
                None if role == Role::Time => Extra::Clock { interval: 0.0 },
                None => Extra::Nothing,
            };
            [env, change_env].into_iter().for_each(share);
            let node = graph.add(Blueprint { op: image.op(self.site), inputs: &inputs, env, extra })?;
            match feed {
                Feed::Value => graph.start_with(node, |cell: Ptr| layout.copy(fed.cast(), cell.cast(), 1)),
                Feed::Zero => graph.start_with(node, |cell: Ptr| cell.cast::<u8>().write_bytes(0, layout.size)),
                _ => {}
            }
            self.out.write(node.to_word());
        }
        Ok(())
    }
}
