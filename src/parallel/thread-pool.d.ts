// See "imports" in package.json. A path in tsconfig.json would make bundlers follow it into Node's modules.
declare module '#thread-pool' {
  export const platform: typeof import('./node-platform').platform;
}
