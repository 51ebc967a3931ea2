// Each gives the share of the capacity that is filled, from 0 to 1.

const SERIES_TERMS: usize = 12;
/** Term k of (8/π) ∫ √(h (1 − h)) dh is (8/π) C(½, k) (−1)^k / (k + 1.5) times h^(k + 1.5). Highest first. */
const SERIES: usize = memory.data<f32>([
  -0.0016315713, -0.002053465, -0.0026459213, -0.0035093272, -0.0048273099, -0.0069630288, -0.010712352, -0.018085789,
  -0.035367765, -0.090945682, -0.50929582, 1.6976527,
]);

export function lyingCylinderShare(fill: f32): f32 {
  // The series is within 1e-6 up to half full, and far smaller than acos and sin.
  const h = min<f32>(fill, 1 - fill);
  let sum: f32 = 0;
  for (let at: usize = 0; at < SERIES_TERMS * 4; at += 4) sum = sum * h + load<f32>(at, SERIES);
  const share = h * sqrt<f32>(h) * sum;
  return fill > 0.5 ? 1 - share : share;
}

function entry(column: usize, point: i32): i32 {
  return load<u16>(column + (point << 1));
}

/** The columns are u16: heights in mm, and volumes in 0.01 % of the capacity. */
export function isValidTable(heights: usize, volumes: usize, points: i32): bool {
  for (let point = 1; point < points; point++) {
    if (entry(heights, point) <= entry(heights, point - 1)) return false;
    if (entry(volumes, point) < entry(volumes, point - 1)) return false;
  }
  return points >= 2;
}

/** Linear between the points, and NaN outside them, where the table knows nothing. */
export function tableShare(heightMm: f32, heights: usize, volumes: usize, points: i32): f32 {
  for (let point = 1; point < points; point++) {
    const below = <f32>entry(heights, point - 1);
    const above = <f32>entry(heights, point);
    if (heightMm < below || heightMm > above) continue;
    const base = <f32>entry(volumes, point - 1);
    return (base + ((<f32>entry(volumes, point) - base) * (heightMm - below)) / (above - below)) / 10000;
  }
  return NaN;
}
