// The data of the report's map. Places are in its pixels, east and south of the first one's centre.

/** @typedef {{origin: number[], pixel: number, width: number, height: number, runs: number[], count: number}} Grid */
/** @typedef {(x: number, y: number) => number} Field NaN where there is no value. */

const element = (/** @type {string} */ id) => document.getElementById(id);

async function unpack() {
  const packed = Uint8Array.from(atob(element("data").textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const all = new Uint8Array(await new Response(stream).arrayBuffer());
  const end = 4 + new DataView(all.buffer).getUint32(0);
  return { data: JSON.parse(new TextDecoder().decode(all.subarray(4, end))), bytes: all.subarray(end) };
}

const { data, bytes } = await unpack();

/** Whether two segments, each as four numbers, cross. @type {(one: number[], other: number[]) => boolean} */
function cross(one, other) {
  const side = (/** @type {number[]} */ [ax, ay, bx, by], /** @type {number} */ x, /** @type {number} */ y) =>
    (bx - ax) * (y - ay) > (by - ay) * (x - ax);
  const parts = (/** @type {number[]} */ line, /** @type {number[]} */ [ax, ay, bx, by]) => side(line, ax, ay) !== side(line, bx, by);
  return parts(one, other) && parts(other, one);
}

/** Reads the fields on a grid, each from where it starts, its least value and its step. A field of water
 *  levels is also given the bed.
 *  @type {(grid: Grid) => (packed: number[], bed?: Field) => Field} */
function reader({ origin, pixel, width, height, runs, count }) {
  // By pixel, its number among those in the mesh. All others share the last, which has no values.
  const index = new Int32Array(width * height).fill(count);
  let [first, next] = [0, 0];
  runs.forEach((run, turn) => {
    for (let i = 0; turn % 2 && i < run; i++) index[first + i] = next++;
    first += run;
  });
  const scale = data.grid.pixel / pixel;
  const [east, south] = [(data.grid.origin[0] - origin[0]) / pixel, (origin[1] - data.grid.origin[1]) / pixel];
  // By square between four pixels, the pieces of the structure lines that pass it.
  /** @type {Map<number, number[][]>} */
  const pieces = new Map();
  const square = (/** @type {number} */ left, /** @type {number} */ top) => (top + 1) * (width + 2) + left + 1;
  for (let i = 0; i < data.lines.length; i += 4) {
    const piece = [east, south, east, south].map((offset, part) => offset + (scale * data.lines[i + part]) / 100);
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => [piece[axis], piece[axis + 2]].map(Math.floor).sort((a, b) => a - b));
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) pieces.set(square(column, row), [...(pieces.get(square(column, row)) ?? []), piece]);
    }
  }
  return ([at, least, step], bed) => {
    const values = new Float32Array(count + 1).fill(NaN);
    for (let i = 0, code = 0; i < count; i++) {
      code = (code + 256 * bytes[at + i] + bytes[at + count + i]) & 0xffff;
      if (code) values[i] = least + (code - 1) * step;
    }
    // Linear between those of the four pixels round the place that have a value, and lie on its side of any levee.
    return (placeX, placeY) => {
      const x = east + scale * placeX, y = south + scale * placeY;
      const left = Math.floor(x), top = Math.floor(y);
      const between = pieces.size ? pieces.get(square(left, top)) : undefined;
      let sum = 0, weights = 0, nearest = 0, nearestLand = -1;
      for (let corner = 0; corner < 4; corner++) {
        const column = left + (corner & 1), row = top + (corner >> 1);
        if (column < 0 || row < 0 || column >= width || row >= height || index[row * width + column] === count) continue;
        if (between?.some((piece) => cross(piece, [x, y, column, row]))) continue;
        const value = values[index[row * width + column]];
        const weight = (1 - Math.abs(x - column)) * (1 - Math.abs(y - row)) + 1e-9;
        if (weight > nearest) [nearest, nearestLand] = [weight, Number.isNaN(value) ? corner : -1];
        if (Number.isNaN(value)) continue;
        sum += weight * value;
        weights += weight;
      }
      // Land that lies dry below the water beside it is cut off from that, as by a dyke in the terrain.
      if (bed && nearestLand >= 0) {
        const land = bed((left + (nearestLand & 1) - east) / scale, (top + (nearestLand >> 1) - south) / scale);
        if (land < sum / weights) return NaN;
      }
      return sum / weights;
    };
  };
}

const readFine = reader(data.grid);
const readSlide = data.slides && reader(data.slides.grid);
/** @type {Record<string, Field>} */
const fields = Object.fromEntries(data.fields.map(([name, packed]) => [name, readFine(packed)]));
fields.speed = (x, y) => Math.hypot(fields.u(x, y), fields.v(x, y));

/** Makes the fields those of one time, and returns that in words. @type {(number: number) => string} */
function turnTo(number) {
  const slide = data.slides.all[number];
  // The levels are coarse, and would reach over a levee to land that the water never came to.
  fields.depth = (x, y) => Math.min(fields.water_level(x, y) - fields.bed(x, y), fields.max_depth(x, y));
  // Over a bed that moves, a slide has its own depth.
  for (const [name, packed] of Object.entries(slide.fields)) fields[name] = readSlide(packed, name === "water_level" ? fields.bed : undefined);
  return slide.label;
}
