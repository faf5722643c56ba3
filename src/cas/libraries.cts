// CommonJS, because only `require` loads a package both on first use and synchronously, and bundlers follow it too.
// It holds no type syntax, which not every tool strips from a .cts file. engines.ts declares the types.
/* eslint-disable @typescript-eslint/no-require-imports */
module.exports = {
  nerdamer() {
    require("nerdamer/Calculus.js");
    return require("nerdamer/nerdamer.core.js");
  },
  algebrite: () => require("algebrite"),
};
