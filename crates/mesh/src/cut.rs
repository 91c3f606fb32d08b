//! Cutting a triangle at points on its sides.

/// Hands `keep` the triangles that one is cut into, given any new corner on the side that faces each
/// old one. Of two diagonals it takes the one of less `cost`.
pub(crate) fn pieces<C: Copy>(
    mut whole: [C; 3],
    mut cuts: [Option<C>; 3],
    cost: impl Fn(C, C) -> f64,
    keep: &mut impl FnMut([C; 3]),
) {
    loop {
        let [a, b, c] = whole;
        match cuts {
            [None, None, None] => return keep(whole),
            [Some(p), None, None] => return [[a, b, p], [a, p, c]].into_iter().for_each(keep),
            [None, Some(q), Some(r)] => {
                let rest = match cost(r, c) < cost(b, q) {
                    true => [[r, b, c], [r, c, q]],
                    false => [[r, b, q], [b, c, q]],
                };
                return [[a, r, q], rest[0], rest[1]].into_iter().for_each(keep);
            }
            [Some(p), Some(q), Some(r)] => {
                return [[a, r, q], [r, b, p], [r, p, q], [q, p, c]]
                    .into_iter()
                    .for_each(keep);
            }
            _ => {
                whole.rotate_left(1);
                cuts.rotate_left(1);
            }
        }
    }
}
