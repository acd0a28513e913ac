//! Iterated local search: improve a tour until no move helps, disturb it, and keep the better.

/// How many of a city's nearest neighbours a move may join it to.
const NEIGHBOURS: usize = 10;
/// The most cities in each of the three stretches that a disturbance reorders.
const STRETCH: usize = 15;
/// A smaller gain, as a share of the legs involved, may be rounding error.
const LEAST_GAIN: f64 = 1e-13;

/// The cities in order from city 0, given the square matrix of distances by rows. Where both ways
/// round are alike, city 1 comes before city 2. The result depends on the distances alone.
pub fn short_tour(distances: &[f64], is_stopped: &dyn Fn() -> bool) -> Vec<usize> {
    let count = distances.len().isqrt();
    if count < 3 {
        return (0..count).collect();
    }
    let mut search = Search::new(distances, count);
    search.improve((0..count).collect());
    let (mut best, mut shortest) = (search.order.clone(), search.length());
    let mut seed = 1u64;
    let mut below = |limit: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % limit
    };
    let rounds = if count < 4 { 0 } else { (30 * count).min(20_000) };
    for _ in (0..rounds).take_while(|_| !is_stopped()) {
        let ends = search.disturb(&mut below);
        search.improve(ends);
        match search.length() {
            length if length <= shortest => (best, shortest) = (search.order.clone(), length),
            _ => search.adopt(&best),
        }
    }
    search.adopt(&best);
    search.start_at(0);
    if search.is_symmetric && search.places[1] > search.places[2] {
        search.order[1..].reverse();
    }
    search.order
}

struct Search<'a> {
    distances: &'a [f64],
    is_symmetric: bool,
    nearest: Vec<Vec<usize>>,
    order: Vec<usize>,
    /// Where each city is in `order`.
    places: Vec<usize>,
}

impl<'a> Search<'a> {
    /// Starts from the tour that always goes to the nearest city not yet seen.
    fn new(distances: &'a [f64], count: usize) -> Self {
        let between = |a: usize, b: usize| distances[a * count + b];
        let by_distance = |from: usize| {
            move |a: &usize, b: &usize| between(from, *a).total_cmp(&between(from, *b))
        };
        let nearest = (0..count).map(|from| {
            let mut others: Vec<_> = (0..count).filter(|&it| it != from).collect();
            others.sort_by(by_distance(from));
            others[..NEIGHBOURS.min(count - 1)].to_vec()
        });
        let mut order: Vec<_> = (0..count).collect();
        for at in 1..count {
            let compare = by_distance(order[at - 1]);
            let next = (at..count).min_by(|&a, &b| compare(&order[a], &order[b]));
            order.swap(at, next.unwrap_or(at));
        }
        let mut search = Self {
            distances,
            is_symmetric: (0..count).all(|a| (0..a).all(|b| between(a, b) == between(b, a))),
            nearest: nearest.collect(),
            order: Vec::new(),
            places: vec![0; count],
        };
        search.adopt(&order);
        search
    }

    fn between(&self, from: usize, to: usize) -> f64 {
        self.distances[from * self.order.len() + to]
    }

    /// The city `steps` further along the tour.
    fn after(&self, city: usize, steps: usize) -> usize {
        self.order[(self.places[city] + steps) % self.order.len()]
    }

    fn steps(&self, from: usize, to: usize) -> usize {
        (self.places[to] + self.order.len() - self.places[from]) % self.order.len()
    }

    fn length(&self) -> f64 {
        (0..self.order.len()).map(|city| self.between(city, self.after(city, 1))).sum()
    }

    fn adopt(&mut self, order: &[usize]) {
        self.order = order.to_vec();
        self.renumber();
    }

    fn renumber(&mut self) {
        self.order.iter().enumerate().for_each(|(at, &city)| self.places[city] = at);
    }

    fn start_at(&mut self, city: usize) {
        self.order.rotate_left(self.places[city]);
        self.renumber();
    }

    /// Whether the legs `new` are shorter than the legs `old`.
    fn gains(&self, old: &[(usize, usize)], new: &[(usize, usize)]) -> bool {
        let total =
            |legs: &[(usize, usize)]| legs.iter().map(|&(a, b)| self.between(a, b)).sum::<f64>();
        let size: f64 = old.iter().chain(new).map(|&(a, b)| self.between(a, b).abs()).sum();
        total(old) - total(new) > LEAST_GAIN * size
    }

    /// Makes moves from the waiting cities, and from those that a move touches, while any gains.
    fn improve(&mut self, mut waiting: Vec<usize>) {
        while let Some(city) = waiting.pop() {
            waiting.extend(
                self.reverse_from(city).or_else(|| self.swap_from(city)).unwrap_or_default(),
            );
        }
    }

    /// Reverses a stretch, to join `a` to a near city. Gives the cities whose legs changed.
    fn reverse_from(&mut self, a: usize) -> Option<Vec<usize>> {
        let back = self.order.len() - 1;
        let ways = [1, back].into_iter().filter(|_| self.is_symmetric);
        let (way, b, c, d) = ways
            .flat_map(|way| self.nearest[a].iter().map(move |&c| (way, c)))
            .map(|(way, c)| (way, self.after(a, way), c, self.after(c, way)))
            .filter(|&(_, b, c, d)| self.between(a, c) < self.between(a, b) && d != a)
            .find(|&(_, b, c, d)| self.gains(&[(a, b), (c, d)], &[(a, c), (b, d)]))?;
        let (first, last) = if way == 1 { (b, c) } else { (a, d) };
        let end = self.steps(first, last);
        self.order.rotate_left(self.places[first]);
        self.order[..=end].reverse();
        self.renumber();
        Some(vec![a, b, c, d])
    }

    /// Turns `a [b..c] [d..e] f` into `a [d..e] [b..c] f`, which reverses nothing.
    fn swap_from(&mut self, a: usize) -> Option<Vec<usize>> {
        let (b, back) = (self.after(a, 1), self.order.len() - 1);
        let (c, d, e, f) = self.nearest[a]
            .iter()
            .take_while(|&&d| self.between(a, d) < self.between(a, b))
            .map(|&d| (self.after(d, back), d))
            .flat_map(|(c, d)| self.nearest[c].iter().map(move |&f| (c, d, f)))
            .filter(|&(_, d, f)| self.steps(b, f) > self.steps(b, d))
            .map(|(c, d, f)| (c, d, self.after(f, back), f))
            .find(|&(c, d, e, f)| {
                self.gains(&[(a, b), (c, d), (e, f)], &[(a, d), (e, b), (c, f)])
            })?;
        let (middle, end) = (self.steps(b, d), self.steps(b, f));
        self.order.rotate_left(self.places[b]);
        self.order[..end].rotate_left(middle);
        self.renumber();
        Some(vec![a, b, c, d, e, f])
    }

    /// Puts three neighbouring stretches in the opposite order, which no single move undoes.
    fn disturb(&mut self, below: &mut impl FnMut(usize) -> usize) -> Vec<usize> {
        let count = self.order.len();
        self.order.rotate_left(below(count));
        let mut cuts = [0; 4];
        for at in 1..4 {
            let room = count - 1 - cuts[at - 1] - (3 - at);
            cuts[at] = cuts[at - 1] + 1 + below(room.min(STRETCH));
        }
        let ends = cuts
            .iter()
            .flat_map(|&cut| [self.order[(cut + count - 1) % count], self.order[cut]])
            .collect();
        cuts.windows(2).for_each(|cut| self.order[cut[0]..cut[1]].reverse());
        self.order[..cuts[3]].reverse();
        self.renumber();
        ends
    }
}

#[cfg(test)]
mod tests {
    use super::short_tour;

    fn length(distances: &[f64], order: &[usize]) -> f64 {
        let count = order.len();
        (0..count).map(|at| distances[order[at] * count + order[(at + 1) % count]]).sum()
    }

    /// Tries every order of the cities from `fixed` on.
    fn least_length(distances: &[f64], order: &mut [usize], fixed: usize) -> f64 {
        (fixed..order.len()).fold(length(distances, order), |least, other| {
            order.swap(fixed, other);
            let found = least_length(distances, order, fixed + 1);
            order.swap(fixed, other);
            least.min(found)
        })
    }

    #[test]
    fn small_tours_are_the_shortest_of_all() {
        for seed in 0..60usize {
            let count = 3 + seed / 2 % 6;
            let scattered =
                |a: usize, b: usize| ((a * 31 + b + seed * 977 + 5).pow(3) % 101) as f64 - 10.0;
            let between = |a: usize, b: usize| {
                if seed % 2 == 0 { scattered(a, b) } else { scattered(a.min(b), a.max(b)) }
            };
            let distances: Vec<_> =
                (0..count * count).map(|at| between(at / count, at % count)).collect();
            let mut order = short_tour(&distances, &|| false);
            let found = length(&distances, &order);
            order.sort_unstable();
            assert_eq!(order, (0..count).collect::<Vec<_>>());
            assert_eq!(found, least_length(&distances, &mut order, 1), "seed {seed}");
        }
    }

    #[test]
    fn a_shuffled_grid_is_toured_by_unit_steps() {
        let place = |city: usize| ((city * 37 % 100 / 10) as f64, (city * 37 % 10) as f64);
        let between = |a, b| (place(a).0 - place(b).0).hypot(place(a).1 - place(b).1);
        let distances: Vec<_> = (0..10_000).map(|at| between(at / 100, at % 100)).collect();
        assert_eq!(length(&distances, &short_tour(&distances, &|| false)), 100.0);
    }
}
