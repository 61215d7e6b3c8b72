// The job as camscript sends it: a JSON head, and binary buffers that the head points into.

/**
 * @typedef {[offset: number, length: number]} Slice Bytes of the packet's body.
 * @typedef {{ min: number[], max: number[] }} Bounds
 * @typedef {{ tool: number | null, count: number }} Faces A run of triangles that one tool cut.
 * @typedef {Slice} Differences Integers, each sent less the one before it. Read them with `sums`.
 * @typedef {{ vertices: Float32Array, corners: Uint32Array }} Triangles
 * @typedef {{ vertices: Slice, triangles: Differences, deviation: Slice | null, faces: Faces[] }} PackedMesh
 *
 * @typedef {object} Tool
 * @property {number} number
 * @property {string} label
 * @property {string} colour
 * @property {number} radius Of its widest cut.
 * @property {number} neck The radius that it leaves open above as it travels.
 * @property {number | null} stickout If the script or a library gives it.
 * @property {number | null} fluteLength If that is given, or follows from its shape.
 * @property {number} reach How far it goes below the top of the stock.
 * @property {[radius: number, height: number, cuts: boolean][]} profile
 * @property {number[]} underside Its height at equal steps from the axis out to `radius`.
 *
 * @typedef {object} Setup
 * @property {string} name
 * @property {number[]} fromStock
 * @property {Bounds} bounds What is left of the blank when this setup begins, in its frame.
 * @property {Bounds | null} cuts What its tools reach of the blank.
 * @property {{ letter: string, degrees: number, radius: number, toStock: number[] } | null} table If it turns the work.
 * @property {PackedMesh} clamps
 * @property {Bounds[]} clampBounds
 * @property {string[]} faces Which of the blank's first faces are now on the left, in front and on top.
 * @property {string} placing
 * @property {"X" | "Y" | "Z" | null} tiltAxis If the operator holds the work askew.
 * @property {string} zero
 * @property {number | null} workOffset Its G code, 54 to 59, if the script names one.
 * @property {number} safeZ
 * @property {number} zInGcode The G-code's Z at the setup's Z0.
 *
 * @typedef {object} Run Segments `first` up to `end`, of one operation, tool and setup.
 * @property {number} first
 * @property {number} end
 * @property {string} name
 * @property {number} line
 * @property {number | null} tool
 * @property {number} setup
 * @property {number} speed
 * @property {number} feed
 * @property {number} lowest
 * @property {number} feedLength
 * @property {number} rapidLength
 * @property {number} peakForce Of its operation, in N.
 * @property {number} peakPower In W.
 *
 * @typedef {{ moments: Slice, values: Slice }} PackedLoads
 *
 * @typedef {object} PackedTrail
 * @property {Slice} points
 * @property {Slice | null} angles
 * @property {Slice} times
 * @property {Differences} lines
 * @property {Differences} gcodeLines
 * @property {boolean} isWhole
 * @property {PackedLoads | null} loads None if the checks were not run.
 *
 * @typedef {number[][][]} Loops The edges of an area, as polygons on the blank.
 *
 * @typedef {object} NestedSheet
 * @property {number} number
 * @property {Loops} outline
 * @property {"X" | "Y" | null} grain
 * @property {{ kind: number, name: string, size: number[], loops: Loops, anchor: number[] }[]} pieces
 * @property {number[][]} pins
 * @property {{ size: number[], loops: Loops, anchor: number[] } | null} offcut
 * @property {number} yield
 *
 * @typedef {object} Blank
 * @property {"mm" | "in"} unit What the machine counts in. Every length here is in mm.
 * @property {string | null} material
 * @property {NestedSheet | null} sheet
 * @property {string | null} name
 * @property {Bounds} bounds
 * @property {number} removedVolume
 * @property {PackedMesh} stock
 * @property {{ tolerance: number, thickest: number } | null} deviation
 * @property {Tool[]} tools
 * @property {Setup[]} setups
 * @property {Run[]} runs
 * @property {PackedTrail} trail
 * @property {{ name: string, first: number, text: Slice }[]} gcode
 * @property {{ point: number, stock: PackedMesh | null }[]} keyframes The true stock at some points of the trail.
 *
 * @typedef {"stock" | "clamp" | "feed" | "rapid" | "gouge" | "within" | "thin" | "thick"} Role
 * @typedef {{ colours: Record<Role, string>, sources: ({ name: string, text: Slice } | null)[], blanks: Blank[] }} Scene
 *
 * @typedef {object} Problem
 * @property {"error" | "warning"} severity
 * @property {string} code
 * @property {string} message
 * @property {string | null} hint
 * @property {number} count
 * @property {{ file: string, line: number, before: string, blamed: string, after: string } | null} place
 * @property {number[] | null} position
 * @property {number | null} blank
 *
 * @typedef {boolean | number | string | number[]} Value
 * @typedef {{ kind: "plain" }
 *   | { kind: "slider", min: number, max: number, step: number | null }
 *   | { kind: "menu", options: [Value, string][] }} Control
 * @typedef {{ name: string, group: string | null, description: string | null, value: Value, control: Control }} Parameter
 *
 * @typedef {object} Status
 * @property {string} title
 * @property {Problem[]} problems
 * @property {{ name: string, size: number, url: string }[]} files
 * @property {Live} [live]
 *
 * @typedef {object} Live What only `camscript watch` says.
 * @property {string} version
 * @property {string | null} scene
 * @property {boolean} hasExact Whether the exact engine has better surfaces for the scene.
 * @property {string | null} busy
 * @property {boolean} stale
 * @property {number} seconds
 * @property {Parameter[]} parameters
 * @property {Record<string, Value>} chosen
 * @property {string} flags
 *
 * @typedef {Packet<(PackedMesh | null)[]>} Surfaces One for each blank.
 * @typedef {{ version: string, length: number, spans: Slice, sent: Slice }} Delta
 */

/** In the place of a span's offset in the old packet, this says that its bytes are the next of those sent. */
const SENT = 0xffff_ffff;

/**
 * The bytes of a new packet, from those of an old one and what has changed.
 * @param {ArrayBuffer} old
 * @param {Packet<Delta>} delta
 */
export function patched(old, delta) {
  const [spans, sent] = [delta.integers(delta.head.spans), delta.bytes(delta.head.sent)];
  const whole = new Uint8Array(delta.head.length);
  let [written, taken] = [0, 0];
  for (let at = 0; at < spans.length; at += 2) {
    const [offset, length] = [spans[at], spans[at + 1]];
    whole.set(offset === SENT ? sent.subarray(taken, taken + length) : new Uint8Array(old, offset, length), written);
    if (offset === SENT) taken += length;
    written += length;
  }
  return whole.buffer;
}

/** @template Head */
export class Packet {
  #buffer;
  #body;
  /** @type {Map<number, Uint32Array>} */
  #lineStarts = new Map();

  /** @param {ArrayBuffer} buffer */
  constructor(buffer) {
    const length = new DataView(buffer).getUint32(0, true);
    /** @type {Head} */
    this.head = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
    this.#buffer = buffer;
    this.#body = 4 + length;
  }

  /** @param {Slice} slice */
  bytes([offset, length]) {
    return new Uint8Array(this.#buffer, this.#body + offset, length);
  }

  /** @param {Slice} slice */
  floats([offset, length]) {
    return new Float32Array(this.#buffer, this.#body + offset, length / 4);
  }

  /** @param {Slice} slice */
  integers([offset, length]) {
    return new Uint32Array(this.#buffer, this.#body + offset, length / 4);
  }

  /** @param {Differences} slice */
  sums(slice) {
    const numbers = this.integers(slice).slice();
    for (let at = 1; at < numbers.length; at++) numbers[at] += numbers[at - 1];
    return numbers;
  }

  /**
   * A line of a text, counted from 1.
   * @param {Slice} text
   * @param {number} line
   */
  line(text, line) {
    const LONGEST = 400;
    const bytes = this.bytes(text);
    if (!bytes.length) return "";
    let starts = this.#lineStarts.get(text[0]);
    if (!starts) {
      const found = [0];
      for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) found.push(at + 1);
      starts = Uint32Array.from([...found, bytes.length]);
      this.#lineStarts.set(text[0], starts);
    }
    return new TextDecoder().decode(bytes.subarray(starts[line - 1], starts[line]).subarray(0, LONGEST)).trim();
  }
}
