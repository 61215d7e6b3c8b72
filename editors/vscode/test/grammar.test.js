"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const read = (...parts) => fs.readFileSync(path.join(__dirname, "..", ...parts), "utf8");

const loaded = oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() =>
  new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => JSON.parse(read("syntaxes", "cam.tmLanguage.json")),
  }).loadGrammar("source.cam"),
);

async function scopes(text) {
  const grammar = await loaded;
  const found = new Map();
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    tokens.forEach((token) => found.set(line.slice(token.startIndex, token.endIndex).trim(), token.scopes.at(-1)));
    state = ruleStack;
  }
  return { found, depth: state.depth };
}

test("each kind of token gets its scope", async () => {
  const { found } = await scopes(
    'use <math.cam>\n/// Prose\nmodule hole(d = 1/4in) /* a\nb */ if (true) pocket(2.5e-1mm) mine("x\\"// y", $fn, cut2); // end',
  );
  const wanted = {
    "<math.cam>": "string.other.path.cam",
    "/// Prose": "comment.line.documentation.cam",
    module: "storage.type.cam",
    hole: "entity.name.function.cam",
    "1/4in": "constant.numeric.cam",
    "2.5e-1mm": "constant.numeric.cam",
    b: "comment.block.cam",
    if: "keyword.control.cam",
    true: "constant.language.cam",
    pocket: "support.function.cam",
    mine: "entity.name.function.cam",
    '\\"': "constant.character.escape.cam",
    "// y": "string.quoted.double.cam",
    $fn: "variable.language.cam",
    ", cut2);": "source.cam",
    "// end": "comment.line.double-slash.cam",
  };
  assert.deepEqual(Object.fromEntries(Object.keys(wanted).map((text) => [text, found.get(text)])), wanted);
});

test("no example leaves a string or comment open", async () => {
  const names = fs.readdirSync(path.join(__dirname, "../../../examples")).filter((name) => name.endsWith(".cam"));
  assert.ok(names.length > 0);
  for (const name of names) {
    assert.equal((await scopes(read("../../examples", name))).depth, 1, name);
  }
});
