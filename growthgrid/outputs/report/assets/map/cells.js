// A scenario's cells, and the two canvases that show them: the ground, and what is built on it.

const inForce = ({ start, end }, year) => (start ?? -Infinity) <= year && year <= (end ?? Infinity);
const opacityOf = ({ penalty }) => (penalty >= 1 ? 0.62 : penalty > 0 ? 0.24 : 0);

// A colour laid over another, as one pixel of a canvas.
function pixel(colour, under = colour, opacity = 1) {
  const band = (hex, at) => parseInt(hex.slice(at, at + 2), 16);
  const bands = [1, 3, 5].map((at) => opacity * band(colour, at) + (1 - opacity) * band(under, at));
  return new Uint32Array(Uint8ClampedArray.of(...bands, 255).buffer)[0];
}

class Cells {
  // `bytes` gives the inflated part that has a key.
  static async load(given, data, bytes) {
    const array = async (Kind, key) => key && new Kind(await bytes(key));
    const covers = given.covers.map(async (one) => ({ ...one, mask: await array(Uint8Array, one.bits) }));
    return Object.assign(new Cells(), given, {
      reasons: data.reasons,
      base: data.years[0],
      key: String([given.codes, given.chance]),
      covers: await Promise.all(covers),
      codes: await array(Uint8Array, given.codes),
      chance: await array(Uint8Array, given.chance),
      sites: await array(Int32Array, given.sites),
    });
  }

  // The cells that are built in any year.
  get fresh() {
    if (!this.found) {
      this.found = [];
      const { codes, reasons: { NEW_FROM } } = this;
      for (let cell = 0; cell < codes.length; cell += 1) if (codes[cell] >= NEW_FROM) this.found.push(cell);
    }
    return this.found;
  }

  yearOf(cell) {
    const since = this.codes[cell] - this.reasons.NEW_FROM;
    return since < 0 ? Infinity : this.base + since;
  }

  coversOf(cell) {
    return this.covers.filter(({ mask }) => mask[cell >> 3] & (128 >> (cell & 7)));
  }

  siteOf(cell) {
    for (let i = 0; i < this.sites?.length; i += 2) if (this.sites[i] === cell) return this.siteNames[this.sites[i + 1]];
    return null;
  }

  // The cell at a position on the map, or null.
  at(position) {
    const [column, row] = position.map((steps, axis) => Math.floor((steps - this.corner[axis]) / this.size[axis]));
    return row >= 0 && column >= 0 && row < this.shape[0] && column < this.shape[1] ? row * this.shape[1] + column : null;
  }

  cornerOf(cell) {
    return [cell % this.shape[1], Math.floor(cell / this.shape[1])].map((count, axis) => this.corner[axis] + count * this.size[axis]);
  }

  liesLike(other) {
    const lie = ({ corner, size, shape }) => String([corner, size, shape]);
    return Boolean(other) && lie(this) === lie(other);
  }
}

// A canvas with a pixel for each cell. It is painted again only when what it shows has changed.
class Sheet {
  constructor(name) {
    this.canvas = html("canvas", { "data-cells": name, hidden: "" });
  }

  paint(cells, state, painter) {
    this.canvas.hidden = !cells;
    this.cells = cells;
    if (!cells || this.state === String([cells.key, cells.shape, state])) return;
    this.state = String([cells.key, cells.shape, state]);
    const [height, width] = cells.shape;
    if (this.image?.width !== width || this.image.height !== height) {
      Object.assign(this.canvas, { width, height });
      this.image = new ImageData(width, height);
    }
    painter(new Uint32Array(this.image.data.buffer).fill(0));
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  fit(view) {
    if (!this.cells) return;
    const [x, y] = view.toPixels(this.cells.corner);
    const scales = this.cells.size.map((steps) => steps / view.grain);
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${scales})`;
    this.canvas.classList.toggle("gg-close", scales[0] > 2);
  }
}

// Constraints, with built land over them.
function paintGround(sheet, cells, covers, colours) {
  sheet.paint(cells, covers.map(({ bits, colour, penalty }) => [bits, colour, penalty]), (pixels) => {
    for (const cover of covers) {
      const [{ mask }, colour] = [cover, pixel(cover.colour, colours.open, opacityOf(cover))];
      for (let byte = 0; byte < mask.length; byte += 1) {
        if (mask[byte]) for (let bit = 0; bit < 8; bit += 1) if (mask[byte] & (128 >> bit)) pixels[8 * byte + bit] = colour;
      }
    }
    const [{ codes, reasons: { BUILT_BEFORE } }, built] = [cells, pixel(colours.built)];
    for (let cell = 0; cell < codes.length; cell += 1) if (codes[cell] === BUILT_BEFORE) pixels[cell] = built;
  });
}

// What is built by a year; beside another scenario, what each alone builds. Gives the three counts.
function paintBuilding(sheet, cells, other, year, colours) {
  const by = (one) => (one ? one.fresh.filter((cell) => one.yearOf(cell) <= year) : []);
  const own = by(cells);
  const groups = [
    [own.filter((cell) => !(other?.yearOf(cell) <= year)), colours.new],
    [by(other).filter((cell) => cells.yearOf(cell) > year), colours.blue],
    [own.filter((cell) => other?.yearOf(cell) <= year), colours.both],
  ];
  sheet.paint(cells, [year, other?.key], (pixels) => {
    for (const [some, colour] of groups) {
      const value = pixel(colour);
      for (const cell of some) pixels[cell] = value;
    }
  });
  return groups.map(([some]) => some.length);
}

function paintChances(sheet, cells, legend) {
  const palette = legend.map(([, colour], at) => at && pixel(colour));
  sheet.paint(cells?.chance ? cells : null, "chance", (pixels) => {
    cells.chance.forEach((kind, cell) => { pixels[cell] = palette[kind]; });
  });
}
