//! Topological sorting, with detection of cycles.

/// The vertices of a graph in an order that is topological but for cycles, and the first cycle if there is one.
pub(super) struct Order {
    pub vertices: Vec<usize>,
    /// Each vertex needs the next, and the last needs the first.
    pub cycle: Option<Vec<usize>>,
}

impl Order {
    /// A depth-first search from each vertex in turn, so what needs nothing keeps its written order.
    pub fn of(needs: &[Vec<usize>]) -> Self {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            Open,
            Done,
        }
        let (mut order, mut marks) = (Self { vertices: Vec::new(), cycle: None }, vec![Mark::New; needs.len()]);
        let (mut path, mut roots) = (Vec::<(usize, std::slice::Iter<usize>)>::new(), 0..needs.len());
        loop {
            let next = match path.last_mut() {
                Some((_, rest)) => rest.next().copied(),
                None => roots.next(),
            };
            match next {
                Some(next) if marks[next] == Mark::New => {
                    marks[next] = Mark::Open;
                    path.push((next, needs[next].iter()));
                }
                Some(next) if marks[next] == Mark::Open && order.cycle.is_none() => {
                    order.cycle = Some(path.iter().map(|&(open, _)| open).skip_while(|&open| open != next).collect());
                }
                Some(_) => {}
                None => {
                    let Some((done, _)) = path.pop() else { return order };
                    marks[done] = Mark::Done;
                    order.vertices.push(done);
                }
            }
        }
    }
}

/// A cycle in words: "`a` needs `b`, which needs `a`". The middle of a long one is left out.
pub(super) fn in_words(names: &[&str], verb: &str) -> String {
    const SHOWN: usize = 12;
    let mut links: Vec<String> = names.iter().skip(1).take(SHOWN).map(|name| format!("`{name}`")).collect();
    links.push(match names.len() - 1 - links.len() {
        0 => format!("`{}`", names[0]),
        hidden => format!("`{}` by way of {hidden} more", names[0]),
    });
    format!("`{}` {verb} {}", names[0], links.join(&format!(", which {verb} ")))
}
