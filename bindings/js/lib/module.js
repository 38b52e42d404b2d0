// Loading and compiling the WebAssembly module, once.

/** @typedef {string | URL | Response | BufferSource | WebAssembly.Module} ModuleSource */

/** @type {() => ModuleSource | Promise<ModuleSource>} */
let findDefault = () => new URL("../recip.wasm", import.meta.url);
/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;

/** @param {typeof findDefault} find */
export function setDefaultSource(find) {
  findDefault = find;
}

/**
 * @param {ModuleSource | Promise<ModuleSource>} pending
 * @returns {Promise<WebAssembly.Module>}
 */
async function compile(pending) {
  let source = await pending;
  if (typeof source === "string" || source instanceof URL) source = await fetch(source);
  if (source instanceof Response) {
    if (!source.ok) throw new Error(`recip: ${source.url} gave the status ${source.status}`);
    // Compiling while it streams would fail wherever a server does not know the type of .wasm files.
    source = await source.arrayBuffer();
  }
  return source instanceof WebAssembly.Module ? source : WebAssembly.compile(/** @type {BufferSource} */ (source));
}

/**
 * The module, from `source` if that is given. After a failure, the next call tries again.
 *
 * @param {ModuleSource | Promise<ModuleSource>} [source]
 * @returns {Promise<WebAssembly.Module>}
 */
export function loadModule(source) {
  if (compiled && source === undefined) return compiled;
  const attempt = compile(source ?? findDefault());
  attempt.catch(() => {
    if (compiled === attempt) compiled = undefined;
  });
  return (compiled = attempt);
}
