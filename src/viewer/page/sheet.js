// The setup sheet: for each setup, how the work lies and is held, where zero is, and the tools in order.

/** @import { Blank, Bounds, NestedSheet, Packet, Run, Scene } from "./packet.js" */
import { diagrams } from "./diagram.js";
import { brief, clock, counted, definitions, make, roughly, swatch } from "./dom.js";
import { sheetMap } from "./map.js";
import { sizeOf } from "./space.js";
import { Trail } from "./trail.js";

const MM_PER_INCH = 25.4;

/**
 * The pages of one blank, or of all the nested sheets if it is one of them.
 * @param {string} title
 * @param {Packet<Scene>} packet
 * @param {Blank} blank
 */
export function sheets(title, packet, blank) {
  const blanks = blank.sheet ? packet.head.blanks.filter((each) => each.sheet) : [blank];
  return blanks.flatMap((each) => pagesOf(title, packet, each));
}

/**
 * @param {string} title
 * @param {Packet<Scene>} packet
 * @param {Blank} blank
 */
function pagesOf(title, packet, blank) {
  const trail = new Trail(packet, blank);
  const { setups, sheet } = blank;
  return setups.flatMap((setup, index) => {
    const runs = blank.runs.filter((run) => run.setup === index);
    if (!runs.length && (index || blank.runs.length)) return [];
    const isLast = index === setups.length - 1;
    const which = setups.length > 1 ? `Setup ${index + 1} of ${setups.length}: ${setup.name}` : "Setup sheet";
    return make(
      "article",
      {},
      make("h2", {}, [title, blank.name].filter(Boolean).join(": ")),
      make("p", { className: "faint" }, which),
      sheet ? sheetMap(blank, sheet, setup, runs, trail) : diagrams(packet, blank, setup, runs, trail),
      make("dl", {}, ...definitions(facts(blank, index, runs, trail))),
      toolTable(blank, runs, trail),
      sheet && isLast && pieceTable(blank, sheet),
    );
  });
}

/**
 * Words a length, without its unit, as the machine counts it.
 * @param {Blank} blank
 * @param {number} millimetres
 */
const length = ({ unit }, millimetres) => (unit === "in" ? brief(millimetres / MM_PER_INCH, 4) : brief(millimetres));

/**
 * @param {Blank} blank
 * @param {number[]} sides
 */
const size = (blank, sides) => `${sides.map((side) => length(blank, side)).join(" × ")} ${blank.unit}`;

/**
 * What the operator needs to know of a setup, in the order of doing it.
 * @param {Blank} blank
 * @param {number} index Of the setup.
 * @param {Run[]} runs
 * @param {Trail} trail
 * @returns {[string, string | null][]}
 */
function facts(blank, index, runs, trail) {
  const { setups, sheet, gcode, unit } = blank;
  const setup = setups[index];
  const ends = (/** @type {number} */ at) => gcode[at + 1]?.first ?? Infinity;
  const files = gcode.filter(({ first }, at) => runs.some((run) => run.end > first && run.first < ends(at)));
  const isSquare = setup.faces.every(Boolean);
  const sides = sizeOf(isSquare ? setup.bounds : blank.bounds);
  const alongAxes = sides.map((side, axis) => `${"XYZ"[axis]} ${length(blank, side)}`).join(" × ");
  return [
    ["Blank", isSquare ? `${alongAxes} ${unit}` : size(blank, sides)],
    ["Material", blank.material],
    ["Grain", sheet?.grain ? `Along ${sheet.grain}` : null],
    ["Placing", setups.length > 1 || setup.name !== "top" ? setup.placing : null],
    ["Clamps", clampWords(blank, setup.clampBounds)],
    ["Zero", setup.zero],
    ["Work offset", setup.workOffset ? `G${setup.workOffset}` : null],
    ["Safe height", `Z ${length(blank, setup.safeZ)} ${unit}`],
    ["G-code", files.map((file) => file.name).join(", ")],
    ["Time", clock(runs.reduce((sum, run) => sum + trail.secondsOf(run), 0))],
    ["Yield", sheet && `${Math.round(100 * sheet.yield)}%, in ${counted(sheet.pieces.length, "piece")}`],
  ];
}

/**
 * Where the checks took each clamp to be, a line for each.
 * @param {Blank} blank
 * @param {Bounds[]} clamps
 */
function clampWords(blank, clamps) {
  const MOST_LISTED = 6;
  if (!clamps.length) return "None is declared for this setup, so none was checked. Keep yours clear of every move.";
  const lines = clamps.slice(0, MOST_LISTED).map(({ min, max }) => {
    const span = (/** @type {number} */ axis) => `${length(blank, min[axis])} to ${length(blank, max[axis])}`;
    return `X ${span(0)}, Y ${span(1)}, no higher than Z ${length(blank, max[2])}`;
  });
  if (clamps.length > MOST_LISTED) lines.push(`and ${clamps.length - MOST_LISTED} more, as drawn`);
  return lines.join("\n");
}

/**
 * @param {string[]} heads
 * @param {(Node | string)[][]} rows
 * @param {string} className
 */
function table(heads, rows, className) {
  const row = (/** @type {(Node | string)[]} */ cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
  return make("table", { className }, make("tr", {}, ...heads.map((head) => make("th", {}, head))), ...rows.map(row));
}

/**
 * A row for each time that a tool goes into the spindle.
 * @param {Blank} blank
 * @param {Run[]} runs
 * @param {Trail} trail
 */
function toolTable(blank, runs, trail) {
  /** @type {Run[][]} */
  const spells = [];
  for (const run of runs.filter(({ tool }) => tool !== null)) {
    if (spells.at(-1)?.[0].tool === run.tool) spells.at(-1)?.push(run);
    else spells.push([run]);
  }
  const rows = spells.map((spell, index) => {
    const tool = blank.tools[spell[0].tool ?? 0];
    const cutting = spell.some((run) => run.feedLength) ? spell.filter((run) => run.feedLength) : spell;
    const each = (/** @type {(run: Run) => string} */ word) => [...new Set(cutting.map(word))].slice(0, 6).join(", ");
    const lowest = spell.reduce((least, run) => Math.min(least, run.lowest), Infinity);
    const mounting = make("div", { className: "faint" }, stickout(blank, spell[0].tool ?? 0));
    return [
      make(
        "span",
        {},
        `${index + 1}. `,
        swatch(tool.colour),
        make("b", {}, `T${tool.number}`),
        ` ${tool.label}`,
        mounting,
      ),
      // On a sheet, an operation's name begins with its piece's.
      each((run) => (blank.sheet ? run.name.replace(/^.*: /s, "") : run.name)),
      each((run) => brief(run.speed, 0)),
      each((run) => (blank.unit === "in" ? brief(run.feed / MM_PER_INCH, 1) : brief(run.feed, 0))),
      length(blank, lowest + blank.setups[spell[0].setup].zInGcode),
      peakOf(spell),
      clock(spell.reduce((sum, run) => sum + trail.secondsOf(run), 0)),
    ];
  });
  return table(["Tool", "Operations", "rpm", `${blank.unit}/min`, "Lowest Z", "Peak load", "Time"], rows, "tools");
}

/**
 * How far a tool is to stand out of its collet: as the checks took it to, or else as the job needs.
 * @param {Blank} blank
 * @param {number} index Of the tool.
 */
function stickout(blank, index) {
  /** The collet is to pass this many mm above the stock. */
  const CLEARANCE = 3;
  const tool = blank.tools[index];
  if (tool.stickout !== null) return `stickout ${length(blank, tool.stickout)} ${blank.unit}`;
  const least = Math.ceil(Math.max(tool.reach + CLEARANCE, tool.fluteLength ?? 0));
  return `stickout at least ${blank.unit === "in" ? brief(least / MM_PER_INCH, 2) : least} ${blank.unit}`;
}

/**
 * What comes off a sheet, to be ticked off.
 * @param {Blank} blank
 * @param {NestedSheet} sheet
 */
function pieceTable(blank, sheet) {
  /** @type {Map<number, { piece: NestedSheet["pieces"][0], count: number }>} */
  const kinds = new Map();
  for (const piece of sheet.pieces) kinds.set(piece.kind, { piece, count: (kinds.get(piece.kind)?.count ?? 0) + 1 });
  const rows = [...kinds.values()].map(({ piece, count }) => [piece.name, size(blank, piece.size), String(count)]);
  if (sheet.offcut) rows.push(["offcut", `within ${size(blank, sheet.offcut.size.map(Math.floor))}`, ""]);
  return table(["Piece", "Size", "Count"], rows, "pieces");
}

/**
 * The highest force and power of some runs, or nothing if they were not worked out.
 * @param {Run[]} runs
 */
function peakOf(runs) {
  const force = runs.reduce((most, run) => Math.max(most, run.peakForce), 0);
  const power = runs.reduce((most, run) => Math.max(most, run.peakPower), 0);
  return force ? `${roughly(force)} N, ${roughly(power)} W` : "";
}
