// Fewer points that look the same.

/** @typedef {import("./charts.js").Curve} Curve */

/**
 * The points within a range and their two neighbours. If they are more than `most`, only the ends
 * are kept, and the lowest, the highest and a gap of each stretch.
 * @param {Curve} curve
 * @param {[number, number] | null} range
 * @param {number} most
 * @returns {Curve}
 */
export function thinned({ x, y }, range, most) {
  const [from, to] = range ?? [-Infinity, Infinity];
  const first = Math.max(0, x.findLastIndex((it) => it < from));
  const beyond = x.findIndex((it) => it > to);
  const last = beyond < 0 ? x.length - 1 : beyond;
  if (last - first < most) return { x: x.slice(first, last + 1), y: y.slice(first, last + 1) };

  const kept = new Set([first, last]);
  const stretch = Math.ceil((3 * (last - first)) / most);
  for (let start = first; start < last; start += stretch) {
    let [low, high, gap] = [start, start, start];
    for (let at = start; at < Math.min(start + stretch, last); at += 1) {
      const value = y[at];
      if (value === null) gap = at;
      else {
        if (value < (y[low] ?? Infinity)) low = at;
        if (value > (y[high] ?? -Infinity)) high = at;
      }
    }
    kept.add(low).add(high);
    if (y[gap] === null) kept.add(gap);
  }
  const order = [...kept].sort((a, b) => a - b);
  return { x: order.map((at) => x[at]), y: order.map((at) => y[at]) };
}
