// Compiled against the packed package's types, and never run.
import { RecipDecompressionStream, RecipError, createDecoder, decompress, init, type DecodeOptions } from "recip-codec";

await init(fetch("recip.wasm"));
const options: DecodeOptions = { dictionary: new ArrayBuffer(0), maxOutput: 1 << 20 };
const response = await fetch("level.rcp");
new Blob([await decompress(await response.arrayBuffer(), options)]);
new Blob([(await createDecoder(options)).decompress(new Uint8Array())]);
new Response(response.body!.pipeThrough(new RecipDecompressionStream(options)));

// @ts-expect-error Text is not bytes.
await decompress("text");
// @ts-expect-error There is no such code.
new RecipError("truncated", "").code === "other";
