//! One direction of the mesh.

use std::ops::Range;

/// The cells added beyond an absorbing end.
const ABSORBING_CELLS: usize = 40;

/// How much wider an absorbing cell grows, in e-folds, for each e-fold that a wave has lost on its way there.
/// Short waves are gone before the cells outgrow them, and evanescent tails get room to die out.
const WIDENING: f64 = 0.35;

/// The e-folds of amplitude that a wave at normal incidence loses in the first `cells` of an absorbing layer.
/// The first cell takes nothing, so that the nodes of the domain's edge obey the plain wave equation.
pub(crate) fn attenuation(cells: usize) -> f64 {
    const WHOLE_LAYER: f64 = 10.0;
    WHOLE_LAYER * (cells.saturating_sub(1) as f64 / (ABSORBING_CELLS - 1) as f64).powi(3)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Free,
    Fixed,
    Periodic,
    Absorbing,
    /// The field is even about this end. To the stencil it is a free end; interpolation may reach across it.
    Mirror,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    /// The ends of the cells, rising. On a periodic axis the last is not a node.
    edges: Vec<f64>,
    pub ends: [End; 2],
    /// The cells of the domain proper, between any absorbing layers.
    pub solid: Range<usize>,
    /// The nodes at which one layer meets the next.
    pub faces: Vec<usize>,
}

impl Axis {
    pub fn new(mut edges: Vec<f64>, mut faces: Vec<usize>, ends: [End; 2]) -> Self {
        let mut solid = 0..edges.len() - 1;
        let absorbing_layer = |edge: f64, inner: f64| {
            (0..ABSORBING_CELLS).scan(edge, move |position, cell| {
                *position += (edge - inner) * (WIDENING * attenuation(cell)).exp();
                Some(*position)
            })
        };
        if ends[1] == End::Absorbing {
            edges.extend(absorbing_layer(edges[solid.end], edges[solid.end - 1]));
        }
        if ends[0] == End::Absorbing {
            let layer: Vec<f64> = absorbing_layer(edges[0], edges[1]).collect();
            edges.splice(..0, layer.into_iter().rev());
            solid = ABSORBING_CELLS..solid.end + ABSORBING_CELLS;
            faces.iter_mut().for_each(|face| *face += ABSORBING_CELLS);
        }
        Self { edges, ends, solid, faces }
    }

    /// The axis that a line or a radius lacks: one node and no cell.
    pub fn point() -> Self {
        Self::new(vec![0.0], Vec::new(), [End::Free; 2])
    }

    pub fn is_point(&self) -> bool {
        self.cells() == 0
    }

    pub fn is_periodic(&self) -> bool {
        self.ends[0] == End::Periodic
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.edges.len() - usize::from(self.is_periodic())
    }

    pub fn cells(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn position(&self, node: usize) -> f64 {
        self.edges[node]
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.edges[cell + 1] - self.edges[cell]
    }

    /// The middle of the cell of the domain that is nearest to `cell`.
    pub fn solid_centre(&self, cell: usize) -> f64 {
        if self.is_point() {
            return self.edges[0];
        }
        let cell = cell.clamp(self.solid.start, self.solid.end - 1);
        self.edges[cell] + self.width(cell) / 2.0
    }

    /// The position of the node of the domain that is nearest to `node`.
    pub fn solid_position(&self, node: usize) -> f64 {
        self.edges[node.clamp(self.solid.start, self.solid.end)]
    }

    /// The node at `index`, which may lie past either end of a periodic axis.
    pub fn wrap(&self, index: isize) -> Option<usize> {
        let count = self.len() as isize;
        if (0..count).contains(&index) {
            Some(index as usize)
        } else {
            self.is_periodic().then(|| index.rem_euclid(count) as usize)
        }
    }

    /// The cells before and after a node.
    pub fn cells_beside(&self, node: usize) -> [Option<usize>; 2] {
        [self.wrap(node as isize - 1), (node < self.cells()).then_some(node)]
    }

    pub fn is_fixed(&self, node: usize) -> bool {
        (node == 0 && self.ends[0] == End::Fixed) || (node == self.cells() && self.ends[1] == End::Fixed)
    }

    /// The position and the node of each edge of the domain's cells.
    pub fn visible(&self) -> Vec<(f64, usize)> {
        (self.solid.start..=self.solid.end).map(|edge| (self.edges[edge], edge % self.len())).collect()
    }

    /// `range` with `margin` more nodes at each end. A range that would wrap round becomes the whole axis.
    pub fn grow(&self, range: &Range<usize>, margin: usize) -> Range<usize> {
        if self.is_periodic() && (range.start < margin || range.end + margin > self.len()) {
            return 0..self.len();
        }
        range.start.saturating_sub(margin)..(range.end + margin).min(self.len())
    }

    /// The cell of the domain that holds `position`. A position on a node belongs to the cell before it.
    pub fn cell_at(&self, position: f64) -> usize {
        let after = self.edges.partition_point(|&edge| edge < position);
        after.saturating_sub(1).min(self.solid.end.saturating_sub(1)).max(self.solid.start)
    }

    /// The nodes and weights of cubic interpolation, which does not reach across the face of a layer.
    pub fn stencil(&self, position: f64) -> Vec<(usize, f64)> {
        let points = self.support(self.cell_at(position), 4);
        let weight = |own: f64| -> f64 {
            points.iter().filter(|other| other.1 != own).map(|other| (position - other.1) / (own - other.1)).product()
        };
        points.iter().map(|&(node, own)| (node, weight(own))).collect()
    }

    /// The nodes and weights of the second-order derivative at a position, taken from above on a layer's face.
    pub fn slope_stencil(&self, position: f64) -> Vec<(usize, f64)> {
        let cell = self.cell_at(position);
        let mut points = self.support(cell, 4);
        if points.len() == 4 {
            let first_is_farther = position - points[0].1 > points[3].1 - position;
            points.remove(if first_is_farther { 0 } else { 3 });
        }
        let weight = |own: f64| {
            let others = || points.iter().map(|other| other.1).filter(|&other| other != own);
            let slope = match others().count() {
                2 => others().map(|other| position - other).sum(),
                count => count as f64,
            };
            slope / others().map(|other| own - other).product::<f64>()
        };
        points.iter().map(|&(node, own)| (node, weight(own))).collect()
    }

    /// Up to `count` nodes round a cell, over which the field is smooth, with their positions.
    /// Past a periodic or a mirror end, a node stands in for its image.
    fn support(&self, cell: usize, count: isize) -> Vec<(usize, f64)> {
        let last = self.cells() as isize;
        let reach = |end: End| isize::from(end == End::Mirror || (end == End::Periodic && self.faces.is_empty()));
        let next_face = self.faces.partition_point(|&face| face <= cell);
        let low = match next_face {
            0 => self.solid.start as isize - reach(self.ends[0]),
            _ => self.faces[next_face - 1] as isize,
        };
        let high =
            self.faces.get(next_face).map_or(self.solid.end as isize + reach(self.ends[1]), |&face| face as isize);
        let first = (cell as isize + 1 - count / 2).min(high + 1 - count).max(low);
        let (start, end) = (self.edges[0], self.edges[last as usize]);
        (first..(first + count).min(high + 1))
            .map(|index| {
                let image = if self.is_periodic() { index.rem_euclid(last) } else { last - (last - index.abs()).abs() };
                let position = self.edges[image as usize];
                let position = match index {
                    _ if self.is_periodic() => position + index.div_euclid(last) as f64 * (end - start),
                    ..0 => 2.0 * start - position,
                    _ if index > last => 2.0 * end - position,
                    _ => position,
                };
                (image as usize, position)
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uneven(faces: Vec<usize>, ends: [End; 2]) -> Axis {
        Axis::new((0..=10).map(|node| f64::from(node) * (0.07 + 0.003 * f64::from(node))).collect(), faces, ends)
    }

    fn apply(axis: &Axis, stencil: &[(usize, f64)], field: impl Fn(f64) -> f64) -> f64 {
        stencil.iter().map(|&(node, weight)| weight * field(axis.position(node))).sum()
    }

    #[test]
    fn interpolation_is_exact_for_a_cubic_on_each_side_of_a_kink() {
        let axis = uneven(vec![4], [End::Free, End::Absorbing]);
        let kink = axis.position(4);
        let field = |x: f64| x.powi(3) + (x - kink).abs();
        for position in [0.0, 0.01, kink - 0.01, kink, kink + 0.01, 0.99, 1.0] {
            assert!((apply(&axis, &axis.stencil(position), field) - field(position)).abs() < 1e-13);
        }
    }

    #[test]
    fn slopes_are_exact_for_a_parabola_and_vanish_on_a_mirror() {
        let axis = uneven(Vec::new(), [End::Mirror, End::Fixed]);
        for (position, _) in axis.visible() {
            assert!((apply(&axis, &axis.slope_stencil(position), |x| x * x) - 2.0 * position).abs() < 1e-12);
        }
    }

    #[test]
    fn interpolation_wraps_round_a_periodic_axis() {
        let axis = uneven(Vec::new(), [End::Periodic; 2]);
        let field = |x: f64| (x - x.round()).powi(3);
        assert!((apply(&axis, &axis.stencil(0.98), field) - field(0.98)).abs() < 1e-13);
    }
}
