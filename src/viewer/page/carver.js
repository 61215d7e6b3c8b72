// Shows the stock at any moment, at the screen's pace: a keyframe of the true stock, less a height map of the
// cuts since then. A height map has no undercuts, so they appear at the next keyframe.

/** @import { Mesh, Program, Uniforms } from "./gpu.js" */
/** @import { Blank, Bounds, Setup } from "./packet.js" */
/** @import { Moment } from "./trail.js" */
import { rgb, Target } from "./gpu.js";
import { apply, compose, invert, sizeOf, translation } from "./space.js";

const GL = WebGL2RenderingContext;
const TEXELS = 500_000;
const LONGEST_SIDE = 4096;
/** After a leap along a long job, each frame catches up by about this many texels of tool. */
const TEXELS_PER_FRAME = 2e7;

export class Carver {
  #gl;
  #blank;
  #carved;
  #spans;
  #cell;
  #height;
  #toGrid;

  /** How far the height map has been cut. */
  #done;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {Program} plan
   * @param {Blank} blank
   * @param {Setup} setup
   * @param {Bounds} cuts
   * @param {Mesh} keyframe
   * @param {number} first The first segment after the keyframe.
   */
  constructor(gl, plan, blank, setup, cuts, keyframe, first) {
    const [width, depth] = sizeOf(cuts);
    const cell = Math.max(Math.sqrt((width * depth) / TEXELS), Math.max(width, depth) / (LONGEST_SIDE - 8), 1e-3);
    const size = [width, depth].map((side) => Math.ceil(side / cell) + 6);
    // The grid reaches a little above and below the blank, so that uncut and cut through are both outside it.
    const height = sizeOf(setup.bounds)[2] * 1.02;
    const corner = [cuts.min[0] - 3 * cell, cuts.min[1] - 3 * cell, setup.bounds.min[2] - height / 102];
    const stretch = (/** @type {number[]} */ [x, y, z]) => [x, 0, 0, 0, 0, y, 0, 0, 0, 0, z, 0, 0, 0, 0, 1];
    const fromSetup = compose(stretch([1 / cell, 1 / cell, 1 / height]), translation(corner.map((value) => -value)));
    const toGrid = compose(fromSetup, setup.fromStock);

    this.#spans = [GL.GREATER, GL.LESS].map((test) => {
      const target = new Target(gl, size, []);
      gl.clearBufferfv(GL.DEPTH, 0, [Number(test === GL.LESS)]);
      gl.depthFunc(test);
      plan.use({ toGrid, size });
      keyframe.draw(() => {});
      return target;
    });
    this.#carved = new Target(gl, size, [GL.RGBA8]);
    gl.clearBufferfv(GL.DEPTH, 0, [1]);
    this.#gl = gl;
    this.#blank = blank;
    this.#cell = cell;
    this.#height = height;
    this.#toGrid = toGrid;
    this.#done = { segment: first, share: 0 };
    this.first = first;
    this.setup = setup;
    this.keyframe = keyframe;
    this.size = size;
    /** @type {Uniforms} */
    this.uniforms = {
      toGrid,
      fromGrid: compose(invert(setup.fromStock), compose(translation(corner), stretch([cell, cell, height]))),
      blank: [setup.bounds.min, setup.bounds.max].flatMap((end) => apply(fromSetup, end).slice(0, 2)),
      heights: this.#carved.depth,
      colours: this.#carved.colours[0],
      tops: this.#spans[0].depth,
      bottoms: this.#spans[1].depth,
    };
  }

  /**
   * Cuts on toward a moment, and says whether it got there.
   * @param {Program} carve
   * @param {WebGLTexture} points
   * @param {Moment} moment
   */
  advance(carve, points, moment) {
    const gl = this.#gl;
    this.#carved.bind();
    if (moment.segment + moment.share < this.#done.segment + this.#done.share) {
      gl.clearBufferfv(GL.DEPTH, 0, [1]);
      this.#done = { segment: this.first, share: 0 };
    }
    carve.use({ points, toGrid: this.#toGrid, size: this.size, until: [moment.segment, moment.share] });
    let budget = TEXELS_PER_FRAME;
    for (const run of this.#blank.runs) {
      const [first, last] = [Math.max(run.first, this.#done.segment), Math.min(run.end, moment.segment + 1)];
      if (run.tool === null || first >= last || this.#blank.setups[run.setup] !== this.setup) continue;
      const { radius, neck, underside, colour } = this.#blank.tools[run.tool];
      const cost = ((2 * radius) / this.#cell) ** 2 + 100;
      const end = Math.min(last, first + Math.ceil(budget / cost));
      carve.use({
        radius: radius / this.#cell,
        neck: neck / this.#cell,
        "underside[0]": underside.map((value) => value / this.#height),
        colour: rgb(colour),
      });
      gl.drawArrays(GL.TRIANGLES, 6 * first, 6 * (end - first));
      budget -= cost * (end - first);
      if (budget <= 0 && end <= moment.segment) {
        this.#done = { segment: end, share: 0 };
        return false;
      }
    }
    this.#done = moment;
    return true;
  }

  free() {
    for (const target of [this.#carved, ...this.#spans]) target.free();
  }
}
