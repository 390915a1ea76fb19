//! Lays items end to end, each under its pass and its debug groups.

use std::ops::Range;

use gputape_replay::variants::timing::{ItemKind, TimedItem};

/// A debug group, a pass, a draw or a dispatch.
#[derive(Clone, Debug, PartialEq)]
pub struct Bar {
    /// How many bars hold it.
    pub depth: usize,
    /// In nanoseconds from the first pass. Draws are narrowed if their pass has no room for them.
    pub span: Range<u64>,
    /// What to call it.
    pub label: String,
    /// Its place among the items. For a group, that of its first.
    pub item: usize,
    /// It is a debug group.
    pub is_group: bool,
}

/// Adds an item's bar, under those of its groups. `open` has the groups' bars of the item before.
fn add(bars: &mut Vec<Bar>, open: &mut Vec<usize>, groups: &[String], own: Bar) {
    let kept = open.iter().zip(groups).take_while(|(bar, label)| bars[**bar].label == **label);
    open.truncate(kept.count());
    for label in &groups[open.len()..] {
        let depth = own.depth - groups.len() + open.len();
        open.push(bars.len());
        bars.push(Bar { depth, label: label.clone(), is_group: true, ..own.clone() });
    }
    open.iter().for_each(|&bar| bars[bar].span.end = own.span.end);
    bars.push(own);
}

fn bar(place: usize, item: &TimedItem, span: Range<u64>) -> Bar {
    let inside = if item.kind == ItemKind::Pass { 0 } else { 1 + item.groups.len() };
    let label = match (item.kind, &item.label) {
        (ItemKind::Pass, label) if label.is_empty() => "Pass".into(),
        (_, label) if label.is_empty() => item.call.clone(),
        (_, label) => label.clone(),
    };
    Bar { depth: item.encoder_groups.len() + inside, span, label, item: place, is_group: false }
}

/// For items in the GPU's order. Each bar comes before those that it holds.
pub fn flame(items: &[&TimedItem]) -> Vec<Bar> {
    let (mut bars, mut around_passes) = (Vec::new(), Vec::new());
    let (mut start, mut place) = (0_u64, 0);
    for own in items.chunk_by(|_, next| next.kind != ItemKind::Pass) {
        let (pass, works) = (own[0], &own[1..]);
        let end = start.saturating_add(pass.gpu_ns);
        add(&mut bars, &mut around_passes, &pass.encoder_groups, bar(place, pass, start..end));
        let sum = works.iter().map(|work| work.gpu_ns as f64).sum::<f64>();
        let (scale, mut around_works) = ((pass.gpu_ns as f64 / sum).min(1.0), Vec::new());
        for (place, work) in (place + 1..).zip(works) {
            let next = start.saturating_add((work.gpu_ns as f64 * scale) as u64).min(end);
            add(&mut bars, &mut around_works, &work.groups, bar(place, work, start..next));
            start = next;
        }
        (start, place) = (end, place + own.len());
    }
    bars
}

#[cfg(test)]
mod tests {
    use super::*;

    fn item(kind: ItemKind, label: &str, groups: &[&str], gpu_ns: u64) -> TimedItem {
        let mut item = TimedItem::default();
        (item.kind, item.label, item.gpu_ns) = (kind, label.into(), gpu_ns);
        item.encoder_groups = ["frame".to_owned()].into();
        item.groups = groups.iter().map(|&label| label.into()).collect();
        item
    }

    #[test]
    fn groups_span_what_they_hold_and_draws_stay_inside_their_pass() {
        let items = [
            item(ItemKind::Pass, "shadow", &[], 10),
            item(ItemKind::Pass, "main", &[], 100),
            item(ItemKind::Draw, "a", &["solid"], 40),
            item(ItemKind::Draw, "b", &["solid", "trees"], 100),
            item(ItemKind::Draw, "c", &[], 60),
        ];
        let bars = flame(&Vec::from_iter(&items));
        let text = bars.iter().map(|bar| format!("{} {} {:?}", bar.depth, bar.label, bar.span));
        assert_eq!(
            Vec::from_iter(text).join(", "),
            "0 frame 0..110, 1 shadow 0..10, 1 main 10..110, 2 solid 10..80, 3 a 10..30, \
             3 trees 30..80, 4 b 30..80, 2 c 80..110"
        );
    }
}
