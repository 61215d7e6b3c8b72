// Where the job comes from: `camscript watch`, or the page's own text.

/** @import { PackedMesh, Scene, Status, Value } from "./packet.js" */
import { Packet } from "./packet.js";

const RETRY_MILLISECONDS = 1000;

/**
 * @param {string} url
 * @param {RequestInit} [options]
 */
async function get(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error(`${url}: ${response.status}`);
  return response;
}

/**
 * Calls `show` with each new status, and the scene if that is new too; with no status while camscript is away.
 * @param {(status: Status | null, scene: Packet<Scene> | null) => void} show
 */
export async function follow(show) {
  const embedded = document.querySelector("#packet")?.textContent;
  if (embedded) return show(...(await unpack(embedded)));
  let [version, sceneVersion] = ["", ""];
  for (;;) {
    /** @type {Status | null} */
    let status = null;
    let scene = null;
    try {
      /** @type {Required<Status>} */
      const next = await (await get(`status?after=${version}`)).json();
      if (next.live.scene && next.live.scene !== sceneVersion) {
        scene = new Packet(await (await get("scene")).arrayBuffer());
        sceneVersion = next.live.scene;
      }
      [status, version] = [next, next.live.version];
    } catch {
      version = "";
    }
    show(status, scene);
    if (!status) await new Promise((wake) => setTimeout(wake, RETRY_MILLISECONDS));
  }
}

/**
 * @param {string} base64
 * @returns {Promise<[Status, Packet<Scene>]>}
 */
async function unpack(base64) {
  const text = atob(base64);
  const zipped = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  /** @type {Packet<Scene & Status>} */
  const packet = new Packet(await new Response(stream).arrayBuffer());
  const files = packet.head.blanks
    .flatMap((blank) => blank.gcode)
    .map(({ name, text }) => ({ name, size: text[1], url: URL.createObjectURL(new Blob([packet.bytes(text)])) }));
  return [{ ...packet.head, files }, packet];
}

/**
 * The stock as camscript's own engine cuts it, a share of the way along a segment of the trail.
 * @param {number} blank
 * @param {number} segment
 * @param {number} share
 * @returns {Promise<Packet<PackedMesh> | null>}
 */
export async function stockAt(blank, segment, share) {
  if (document.querySelector("#packet")) return null;
  try {
    return new Packet(await (await get(`stock?blank=${blank}&segment=${segment}&share=${share}`)).arrayBuffer());
  } catch {
    return null;
  }
}

/** @type {Promise<unknown>} */
let sending = Promise.resolve();

/**
 * Asks for a build with these values in place of the script's own. Requests arrive in the order made.
 * @param {Record<string, Value>} chosen
 */
export function choose(chosen) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(chosen) };
  // A failure shows as the lost connection that it is.
  sending = sending.then(() => get("parameters", options)).catch(() => {});
}
