import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/"] },
  js.configs.recommended,
  // The package and its checks run in browsers too, so they may use only what both have.
  { languageOptions: { globals: globals["shared-node-browser"] } },
  { files: ["build.js", "test/run.js"], languageOptions: { globals: globals.nodeBuiltin } },
];
