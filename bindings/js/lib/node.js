// The entry point for Node, whose fetch cannot read files.
import { readFile } from "node:fs/promises";

import { setDefaultSource } from "./module.js";

setDefaultSource(() => readFile(new URL("../recip.wasm", import.meta.url)));

export * from "./index.js";
