// Tokenises texts as VS Code does, for the tests. The argument names a JSON file with a list of texts.
// For each it prints the pieces that make it up, each with its innermost scope.

const fs = require("node:fs");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const [{ scopeName, path }] = require("./package.json").contributes.grammars;

async function loadGrammar() {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({ onigLib: Promise.resolve(oniguruma), loadGrammar: () => require(path) });
  return registry.loadGrammar(scopeName);
}

function pieces(grammar, text) {
  const found = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    for (const { startIndex, endIndex, scopes } of tokens) {
      found.push([line.slice(startIndex, endIndex), scopes.at(-1)]);
    }
    state = ruleStack;
    found.push(["\n", ""]);
  }
  return found;
}

loadGrammar().then((grammar) => {
  const texts = JSON.parse(fs.readFileSync(process.argv[2], "utf8"));
  console.log(JSON.stringify(texts.map((text) => pieces(grammar, text))));
});
