// Starts the language server, and shows `camscript watch` beside the script.
"use strict";

const childProcess = require("node:child_process");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {Map<string, vscode.WebviewPanel>} The open previews, by their script's path. */
const previews = new Map();

/** @returns {string} */
function command() {
  return vscode.workspace.getConfiguration("camscript").get("path") || "camscript";
}

/** @param {string} cause */
function complain(cause) {
  void vscode.window.showErrorMessage(`camscript did not run: ${cause}. Install it, or set "camscript.path".`);
}

/**
 * @param {vscode.WebviewPanel} panel
 * @param {string} address
 * @returns {Promise<void>}
 */
async function show(panel, address) {
  const reachable = encodeURI((await vscode.env.asExternalUri(vscode.Uri.parse(address))).toString(true));
  panel.webview.html = `<!doctype html><body style="margin:0;padding:0;overflow:hidden">
    <iframe src="${reachable}" style="border:0;width:100vw;height:100vh"></iframe></body>`;
}

/** @returns {Promise<void>} */
async function preview() {
  const document = vscode.window.activeTextEditor?.document;
  if (!document || document.isUntitled) {
    void vscode.window.showInformationMessage("Save the script to preview it.");
    return;
  }
  await document.save();
  const script = document.uri.fsPath;
  const open = previews.get(script);
  if (open) {
    open.reveal();
    return;
  }
  const panel = vscode.window.createWebviewPanel(
    "camscript.preview",
    path.basename(script),
    { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
    { enableScripts: true, retainContextWhenHidden: true },
  );
  previews.set(script, panel);
  const watcher = childProcess.spawn(command(), ["watch", script, "--no-open"], { cwd: path.dirname(script) });
  panel.onDidDispose(() => {
    previews.delete(script);
    watcher.kill();
  });
  watcher.on("error", (error) => {
    complain(error.message);
    panel.dispose();
  });
  let printed = "";
  let isShown = false;
  for (const stream of [watcher.stdout, watcher.stderr]) {
    stream.on("data", (/** @type {Buffer} */ more) => {
      printed = isShown ? "" : printed + more.toString();
      const address = /(http:\/\/127\.0\.0\.1:\d+\/?)\s/.exec(printed);
      if (address) {
        isShown = true;
        void show(panel, address[1]);
      }
    });
  }
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  const server = { command: command(), args: ["lsp"] };
  const client = new LanguageClient("camscript", "camscript", server, { documentSelector: [{ language: "cam" }] });
  context.subscriptions.push(client, vscode.commands.registerCommand("camscript.preview", preview), {
    dispose: () => previews.forEach((panel) => panel.dispose()),
  });
  await client.start().catch((/** @type {unknown} */ error) => complain(String(error)));
}

module.exports = { activate };
