//! What each SoC is worth, as a piecewise linear curve of any shape, and that curve one step earlier.

pub type Corner = (f64, f64);

/// A piecewise linear function, by its corners from left to right. There is at least one.
pub struct Curve(pub Vec<Corner>);

impl Curve {
    fn ends(&self) -> (f64, f64) {
        (self.0[0].0, self.0[self.0.len() - 1].0)
    }

    /// Level beyond its ends.
    pub fn at(&self, x: f64) -> f64 {
        match self.0.partition_point(|corner| corner.0 <= x) {
            0 => self.0[0].1,
            i if i == self.0.len() => self.0[i - 1].1,
            i => between(self.0[i - 1], self.0[i], x),
        }
    }

    /// The SoC to which one of `moves` best leads. Either it or the move is a corner.
    pub fn best_from(&self, soc: f64, moves: &Self) -> f64 {
        let ((min, max), (down, up)) = (self.ends(), moves.ends());
        let socs = moves.0.iter().map(|corner| soc + corner.0).chain(self.0.iter().map(|corner| corner.0));
        let reached = socs.filter(|next| (min.max(soc + down)..=max.min(soc + up)).contains(next));
        let worths = reached.map(|next| (moves.at(next - soc) + self.at(next), next));
        worths.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(soc, |best| best.1)
    }

    /// The worth of each SoC one step earlier. Bends of up to `blur` are left out.
    pub fn before(&self, moves: &Self, blur: f64) -> Self {
        let (min, max) = self.ends();
        let cuts = moves.0.iter().flat_map(|change| self.0.iter().map(move |corner| corner.0 - change.0));
        let mut cuts: Vec<f64> = cuts.filter(|cut| (min..=max).contains(cut)).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let pieces: Vec<_> =
            moves.0.windows(2).map(|ends| (ends, self.peaks(slope(ends[0], ends[1])))).collect();

        // Between two cuts each way to act is linear: a move to one of its own corners, or a move
        // within one piece to the best peak in reach.
        let (mut curve, mut lines) = (Self(Vec::new()), Vec::new());
        for cut in cuts.windows(2) {
            let (ends, middle) = ([cut[0], cut[1]], 0.5 * (cut[0] + cut[1]));
            lines.clear();
            for &(change, gain) in moves.0.iter().filter(|change| (min..=max).contains(&(middle + change.0)))
            {
                lines.push(ends.map(|soc| gain + self.at(soc + change)));
            }
            for (piece, peaks) in &pieces {
                let via = |peak: &Corner, soc: f64| peak.1 + between(piece[0], piece[1], peak.0 - soc);
                let later = peaks[peaks.partition_point(|peak| peak.0 < middle + piece[0].0)..].iter();
                let reached = later.take_while(|peak| peak.0 <= middle + piece[1].0);
                let best = reached.max_by(|a, b| via(a, middle).total_cmp(&via(b, middle)));
                lines.extend(best.map(|peak| ends.map(|soc| via(peak, soc))));
            }
            curve.extend_by_highest(ends, &lines, blur);
        }
        if curve.0.is_empty() { Self(self.0.clone()) } else { curve }
    }

    /// The corners that stand above their neighbours once `tilt` is added to every slope.
    fn peaks(&self, tilt: f64) -> Vec<Corner> {
        let rise = |i: usize| slope(self.0[i], self.0[i + 1]) + tilt;
        let is_peak =
            |&i: &usize| (i == 0 || rise(i - 1) >= 0.0) && (i + 1 == self.0.len() || rise(i) <= 0.0);
        (0..self.0.len()).filter(is_peak).map(|i| self.0[i]).collect()
    }

    /// Goes on along the highest of `lines`, which are given by their values at `ends`.
    fn extend_by_highest(&mut self, [left, right]: [f64; 2], lines: &[[f64; 2]], blur: f64) {
        let Some(mut top) = lines.iter().max_by(|a, b| a[0].total_cmp(&b[0])) else { return };
        self.push((left, top[0]), blur);
        loop {
            let share = |line: &[f64; 2]| (top[0] - line[0]) / ((top[0] - line[0]) + (line[1] - top[1]));
            let crossings = lines.iter().filter(|line| line[1] > top[1]).map(|line| (share(line), line));
            let Some((share, next)) = crossings.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            if (0.0..1.0).contains(&share) {
                self.push(
                    (right.min(left + share * (right - left)), top[0] + share * (top[1] - top[0])),
                    blur,
                );
            }
            top = next;
        }
        self.push((right, top[1]), blur);
    }

    fn push(&mut self, corner: Corner, blur: f64) {
        if let Some(last) = self.0.last_mut().filter(|last| last.0 >= corner.0) {
            last.1 = last.1.max(corner.1);
            return;
        }
        if let [.., before, last] = self.0[..]
            && (between(before, corner, last.0) - last.1).abs() <= blur
        {
            self.0.pop();
        }
        self.0.push(corner);
    }
}

fn slope(from: Corner, to: Corner) -> f64 {
    (to.1 - from.1) / (to.0 - from.0)
}

fn between(from: Corner, to: Corner, x: f64) -> f64 {
    from.1 + (x - from.0) * slope(from, to)
}
