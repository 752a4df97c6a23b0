// Starts `tenon lsp` when the first Tenon file is opened.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = (context) => {
  const command = workspace.getConfiguration("tenon").get("path");

  // A library that is not open can change too, and the server then checks its importers again.
  const fileEvents = workspace.createFileSystemWatcher("**/*.tn");
  context.subscriptions.push(fileEvents);

  // An old version in a diff has another scheme, and no folder to import from.
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "tenon" }));

  const options = { documentSelector, synchronize: { fileEvents } };
  client = new LanguageClient("tenon", "Tenon", { command, args: ["lsp"] }, options);
  return client.start();
};

exports.deactivate = () => client?.stop();
