/** The files of wasm3 that a port compiles, beside host/shim/wasm3/guarded_compile.c (which includes m3_compile.c). */
export const WASM3_SOURCES = ['bind', 'code', 'core', 'env', 'function', 'info', 'module', 'parse'].map(
  (name) => `build/wasm3/m3_${name}.c`,
);
