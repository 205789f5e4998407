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

/** Reads the fields on a grid, each from where it starts, its least value and its step.
 *  @type {(grid: Grid) => (packed: number[]) => Field} */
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
  return ([at, least, step]) => {
    const values = new Float32Array(count + 1).fill(NaN);
    for (let i = 0, code = 0; i < count; i++) {
      code = (code + 256 * bytes[at + i] + bytes[at + count + i]) & 0xffff;
      if (code) values[i] = least + (code - 1) * step;
    }
    // Linear between those of the four pixels round the place that have a value.
    return (placeX, placeY) => {
      const x = east + scale * placeX, y = south + scale * placeY;
      const left = Math.floor(x), top = Math.floor(y);
      let sum = 0, weights = 0;
      for (let corner = 0; corner < 4; corner++) {
        const column = left + (corner & 1), row = top + (corner >> 1);
        if (column < 0 || row < 0 || column >= width || row >= height) continue;
        const value = values[index[row * width + column]];
        if (Number.isNaN(value)) continue;
        const weight = (1 - Math.abs(x - column)) * (1 - Math.abs(y - row)) + 1e-9;
        sum += weight * value;
        weights += weight;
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
  for (const [name, packed] of Object.entries(slide.fields)) fields[name] = readSlide(packed);
  return slide.label;
}
