//! `list`, `dict` and `set` against Rust's `Vec` and `BTreeMap`.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use tesel_lang::Value;

use crate::modelled::{assert_is_modelled, parts};

fn small() -> impl Strategy<Value = i64> + Clone {
    prop_oneof![8 => -3..12_i64, 1 => any::<i64>(), 1 => prop::sample::select(vec![i64::MIN, i64::MAX])]
}

#[test]
fn reading_and_searching_a_list() {
    let body = "(list.get(n, xs), list.first(xs), list.last(xs), list.take(n, xs), list.drop(n, xs),
        list.findIndex(fun(x) => x > n, xs), list.find(fun(x) => x > n, xs), list.contains(n, xs),
        list.count(fun(x) => x > n, xs), list.minBy(fun(x) => x % 3, xs), list.maxBy(fun(x) => x % 3, xs))";
    assert_is_modelled("(n, xs): (Int, [Int])", body, (small(), vec(small(), 0..10)), |(n, xs)| {
        let (taken, dropped) = xs.split_at(n.clamp(0, xs.len() as i64) as usize);
        let found = xs.iter().position(|&x| x > n);
        parts![
            usize::try_from(n).ok().and_then(|index| xs.get(index).copied()),
            xs.first().copied(),
            xs.last().copied(),
            taken.to_vec(),
            dropped.to_vec(),
            found.map(|index| index as i64),
            found.map(|index| xs[index]),
            xs.contains(&n),
            xs.iter().filter(|&&x| x > n).count() as i64,
            xs.iter().copied().min_by_key(|x| x % 3),
            xs.iter().copied().rev().max_by_key(|x| x % 3),
        ]
    });
}

#[test]
fn changing_a_list_leaves_the_old_one_alone() {
    let body = "(list.set(i, 99, xs), list.update(i, fun(x) => x / 2, xs), list.insert(i, 99, xs),
        list.insert(len(xs), 99, xs), list.remove(i, xs), xs)";
    let cases = vec(small(), 1..10).prop_flat_map(|xs| (0..xs.len() as i64, Just(xs)));
    assert_is_modelled("(i, xs): (Int, [Int])", body, cases, |(i, xs)| {
        let changed = |change: &dyn Fn(&mut Vec<i64>, usize)| {
            let mut copy = xs.clone();
            change(&mut copy, i as usize);
            copy
        };
        parts![
            changed(&|xs, i| xs[i] = 99),
            changed(&|xs, i| xs[i] /= 2),
            changed(&|xs, i| xs.insert(i, 99)),
            changed(&|xs, _| xs.push(99)),
            changed(&|xs, i| _ = xs.remove(i)),
            xs.clone(),
        ]
    });
}

#[test]
fn mapping_and_splitting_a_list() {
    let body = "(list.mapIndexed(fun(i, x) => x ^ i, xs), list.flatMap(fun(x) => [x, n], xs),
        list.filterMap(fun(x) => if x > n then Some(!x) else None, xs), list.scan(^, n, xs), list.sumInts(xs),
        list.partition(fun(x) => x > n, xs), list.unzip(indexed(xs)).1, list.chunks(n, xs), list.windows(n, xs),
        list.transpose(list.chunks(2, xs)), list.groupBy(fun(x) => x % 3, xs), list.unique(xs))";
    let sizes = prop_oneof![9 => 1..6_i64, 1 => Just(i64::MAX)];
    assert_is_modelled("(n, xs): (Int, [Int])", body, (sizes, vec(small(), 0..10)), |(n, xs)| {
        let (all, mut seen, mut groups) = (|| xs.iter().copied(), BTreeSet::new(), BTreeMap::<i64, Vec<i64>>::new());
        all().for_each(|x| groups.entry(x % 3).or_default().push(x));
        let columns = xs.chunks(2).map(<[i64]>::len).min().unwrap_or(0);
        parts![
            Vec::from_iter(all().zip(0..).map(|(x, i)| x ^ i)),
            Vec::from_iter(all().flat_map(|x| [x, n])),
            Vec::from_iter(all().filter(|&x| x > n).map(|x| !x)),
            Vec::from_iter((1..=xs.len()).map(|count| all().take(count).fold(n, |a, b| a ^ b))),
            all().fold(0, i64::wrapping_add),
            all().partition::<Vec<_>, _>(|&x| x > n),
            xs.clone(),
            Vec::from_iter(xs.chunks(n as usize).map(<[i64]>::to_vec)),
            Vec::from_iter(xs.windows(n as usize).map(<[i64]>::to_vec)),
            Vec::from_iter((0..columns).map(|column| Vec::from_iter(all().skip(column).step_by(2)))),
            Vec::from_iter(groups),
            Vec::from_iter(all().filter(|&x| seen.insert(x))),
        ]
    });
}

#[test]
fn sorting_is_stable_for_every_kind_of_key() {
    let body = "(list.sort(map(fun(item) => item.0, items)), list.sortBy(fun(item) => item.0, items),
        list.sortBy(fun(item) => item.1, items), list.sortBy(fun(item) => item.2, items),
        list.sortBy(fun(n, _, text) => { b = n, a = if n % 2 == 0 then None else Some([text]) }, items))";
    let floats = prop_oneof![
        prop::sample::select(vec![0.0, -0.0, f64::NAN, f64::INFINITY, f64::MIN, 1.0, 1.0_f64.next_up(), -5e-324]),
        any::<f64>()
    ];
    assert_is_modelled("items: [(Int, Float, String)]", body, vec((small(), floats, "[aé]{0,2}"), 0..40), |items| {
        type Item = (i64, f64, String);
        let sorted = |order: &dyn Fn(&Item, &Item) -> std::cmp::Ordering| {
            let mut copy = items.clone();
            copy.sort_by(order);
            copy
        };
        let record = |(n, _, text): &Item| ((n % 2 != 0).then(|| text.clone()), *n);
        parts![
            Vec::from_iter(sorted(&|a, b| a.0.cmp(&b.0)).into_iter().map(|item| item.0)),
            sorted(&|a, b| a.0.cmp(&b.0)),
            sorted(&|a, b| a.1.partial_cmp(&b.1).unwrap_or(a.1.is_nan().cmp(&b.1.is_nan()))),
            sorted(&|a, b| a.2.cmp(&b.2)),
            sorted(&|a, b| record(a).cmp(&record(b))),
        ]
    });
}

#[test]
fn a_dict_is_a_map_whose_shape_follows_from_its_keys() {
    let body = "let change(d, (kind, key, n)) = match kind with
          | 0 => dict.remove(key, d)
          | 1 => dict.update(key, fun(old) => if old == Some(n) then None else Some(orElse(0, old) + n), d)
          | _ => dict.insert(key, n, d)
        end in
        let before = fold(change, dict.empty(), list.take(len(changes) / 2, changes)) in
        let d = fold(change, before, list.drop(len(changes) / 2, changes)) in
        let odd = dict.keep(fun(_, n) => n % 2 == 1, d) in
        (dict.toList(before), dict.size(d), dict.keys(d), dict.values(dict.map(fun(key, n) => key.0 + n, d)),
          map(fun(_, key, _) => (dict.get(key, d), dict.has(key, d)), changes), dict.toList(dict.union(odd, before)),
          all(fun(d) => d == dict.fromList(reverse(dict.toList(d))), [d, odd, dict.union(before, odd)]))";
    let changes = vec((0..4_i64, (-3..4_i64, "[ab]?"), 0..4_i64), 0..60);
    assert_is_modelled("changes: [(Int, (Int, String), Int)]", body, changes, |changes| {
        let after = |count: usize| {
            changes[..count].iter().cloned().fold(BTreeMap::new(), |mut map, (kind, key, n)| {
                let old = map.remove(&key);
                let new = [None, (old != Some(n)).then(|| old.unwrap_or(0) + n), Some(n), Some(n)][kind as usize];
                map.extend(new.map(|value| (key, value)));
                map
            })
        };
        let (before, map) = (after(changes.len() / 2), after(changes.len()));
        let odd = map.clone().into_iter().filter(|(_, n)| n % 2 == 1);
        parts![
            Vec::from_iter(before.clone()),
            map.len() as i64,
            Vec::from_iter(map.keys().cloned()),
            Vec::from_iter(map.iter().map(|(key, n)| key.0 + n)),
            Vec::from_iter(changes.iter().map(|(_, key, _)| (map.get(key).copied(), map.contains_key(key)))),
            Vec::from_iter(BTreeMap::from_iter(before.into_iter().chain(odd))),
            true,
        ]
    });
}

#[test]
fn sets_combine_as_rusts_do() {
    let body = "let (a, b) = (set.fromList(xs), set.fromList(ys)) in
        let all = [set.union(a, b), set.intersection(a, b), set.difference(a, b), set.remove(1, set.insert(2, a)),
          set.map(fun(x) => x / 2, a), set.keep(fun(x) => set.has(x / 2, b), a)] in
        (map(set.toList, all), map(set.size, all), set.fold(^, 0, a), a == b)";
    assert_is_modelled("(xs, ys): ([Int], [Int])", body, (vec(small(), 0..20), vec(small(), 0..20)), |(xs, ys)| {
        let (a, b) = (BTreeSet::from_iter(xs), BTreeSet::from_iter(ys));
        let halves = a.iter().map(|x| x / 2).collect();
        let kept = a.iter().copied().filter(|x| b.contains(&(x / 2))).collect();
        let all = [&a | &b, &a & &b, &a - &b, &(&a | &[2].into()) - &[1].into(), halves, kept].map(Vec::from_iter);
        parts![all.to_vec(), Vec::from_iter(all.map(|set| set.len() as i64)), a.iter().fold(0, |a, b| a ^ b), a == b]
    });
}

#[test]
fn any_plain_data_is_a_key_and_keys_that_follow_a_pattern_make_a_shallow_tree() {
    let body = "let depth(text) = fold(fun((now, most), c) => let now = now + (if c == 40 then 1 else if c == 41 then -1 else 0) in
          (now, max(now, most)), (0, 0), string.codes(text)).1 in
        let isShallow(keys) = let s = set.fromList(keys) in set.size(s) == len(keys) && depth(string.show(s)) < 36 in
        let cells = map(fun(i) => (first + i % 20, i / 20), range(0, 400)) in
        [isShallow(range(first, first + 400)), isShallow(cells), isShallow(map(fun(x, y) => vec2(float(x), float(y)), cells)),
          isShallow(map(fun(x, y) => \"\\(x) \\(y)\", cells)), set.fromList([0.0, 0.0 / 0.0]) |> set.has(-0.0),
          set.size(set.fromList([0.0 / 0.0, -(0.0 / 0.0)])) == 1]";
    crate::modelled::assert_cases("first: Int", body, [Value::Int(0), Value::Int(-1 << 40)], |_| vec![true; 6].into());
}
